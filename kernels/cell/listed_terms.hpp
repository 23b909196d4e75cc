// The terms of a list on one tetrahedron, integrated by the elastic term's rule.
#pragma once

#include "kernels/cell/tetrahedron.hpp"
#include "kernels/terms/term.hpp"

namespace bain {

/// In the place of a list, it compiles the kernels for the paper's model alone.
struct PaperOnly {};

template <class List>
inline constexpr bool is_extended = !std::is_same_v<List, PaperOnly>;

/// The constants of each term of a list.
template <class Scalar, int N, class List>
struct TermChain {
  static TermChain from(const TermInput* /*inputs*/) { return {}; }
  template <class Visit>
  BAIN_FUNCTION void each_in_cells(const Visit& /*visit*/) const {}
  void each_at_nodes(const auto& /*visit*/, int /*place*/ = 0) const {}
};

template <class Scalar, int N, template <class, int> class First, template <class, int> class... Others>
struct TermChain<Scalar, N, TermList<First, Others...>> {
  bool on;
  First<Scalar, N> first;
  TermChain<Scalar, N, TermList<Others...>> others;

  static TermChain from(const TermInput* inputs) {
    return {inputs->on, inputs->on ? First<Scalar, N>::from(*inputs) : First<Scalar, N>{},
            decltype(others)::from(inputs + 1)};
  }

  /// These two visit the terms that are on.
  template <class Visit>
  BAIN_FUNCTION void each_in_cells(const Visit& visit) const {
    if constexpr (!lies_at_nodes<First<Scalar, N>>) {
      if (on) visit(first);
    }
    others.each_in_cells(visit);
  }

  void each_at_nodes(const auto& visit, int place = 0) const {
    if constexpr (lies_at_nodes<First<Scalar, N>>) {
      if (on) visit(first, place);
    }
    others.each_at_nodes(visit, place + 1);
  }
};

template <class Scalar, int N, class List>
struct ListedTerms : TermChain<Scalar, N, List> {
  template <class Real, class State>
  BAIN_FUNCTION Real energy(const Rule<Scalar>& rule, const Shape<Real>& shape, const State& state) const {
    Real sum{};
    each_point<Real>(rule, state, [&](const auto& term, int, const auto& eta) { sum += term.energy(eta); });
    return rule.weight * shape.volume * sum;
  }

  template <class Real, class State, class Add>
  BAIN_FUNCTION void residual(const Rule<Scalar>& rule, const Shape<Real>& shape, const State& state,
                              const Add& add_to) const {
    each_point<Real>(rule, state, [&](const auto& term, int q, const auto& eta) {
      spread(rule, shape, q, term.force(eta), add_to);
    });
  }

  template <class Real, class State, class Direction, class Add>
  BAIN_FUNCTION void tangent(const Rule<Scalar>& rule, const Shape<Real>& shape, const State& state,
                             const Direction& direction, const Add& add_to) const {
    each_point<Real>(rule, state, [&](const auto& term, int q, const auto& eta) {
      spread(rule, shape, q, term.tangent(eta, interpolate_eta<Real, N>(rule, q, direction)), add_to);
    });
  }

  /// As ElasticTerm::entries.
  template <bool diagonal, class Real, class State, class AddEntry>
  BAIN_FUNCTION void entries(const Rule<Scalar>& rule, const Shape<Real>& shape, const State& state,
                             const AddEntry& add_entry) const {
    each_point<Real>(rule, state, [&](const auto& term, int q, const auto& eta) {
      BAIN_ROLLED
      for (int j = 0; j < N; ++j) {
        Vector<Real, N> column;
        BAIN_UNROLL
        for (int i = 0; i < N; ++i) column[i] = Scalar(i == j ? rule.weight : 0) * shape.volume;
        column = term.tangent(eta, column);
        BAIN_ROLLED
        for (int pair = 0; pair < 16; pair += diagonal ? 5 : 1) {
          const Scalar share = rule.shape_value(pair / 4, q) * rule.shape_value(pair % 4, q);
          BAIN_DEVICE_UNROLL
          for (int i = 0; i < N; ++i) {
            if (i <= j) add_entry(pair / 4, eta_slot(j), pair % 4, eta_slot(i), share * column[i]);
          }
        }
      }
    });
  }

 private:
  template <class Real, class State, class Visit>
  BAIN_FUNCTION void each_point(const Rule<Scalar>& rule, const State& state, const Visit& visit) const {
    this->each_in_cells([&](const auto& term) {
      BAIN_ROLLED
      for (int q = 0; q < rule.points; ++q) visit(term, q, interpolate_eta<Real, N>(rule, q, state));
    });
  }

  /// Hands the `force` on each variant at point `q` to the vertices.
  template <class Real, class Add>
  BAIN_FUNCTION static void spread(const Rule<Scalar>& rule, const Shape<Real>& shape, int q,
                                   const Vector<Real, N>& force, const Add& add_to) {
    BAIN_DEVICE_UNROLL
    for (int i = 0; i < N; ++i) {
      const Real own = rule.weight * shape.volume * force[i];
      BAIN_UNROLL
      for (int a = 0; a < 4; ++a) add_to(a, eta_slot(i), rule.shape_value(a, q) * own);
    }
  }
};

}  // namespace bain
