// Loops over nodes that serve the solver: supports, injection, the first guess and the reported sums.
#pragma once

#include "kernels/cell/tetrahedron.hpp"
#include "kernels/loop/arrays.hpp"
#include "kernels/point/phase_field.hpp"

namespace bain {

inline void zero_at(const Array<const std::size_t>& places, const Borrowed<double>& y) {
  Kokkos::parallel_for(
      "zero at supports", Range(0, static_cast<int>(places.size())),
      KOKKOS_LAMBDA(int k) { y(places(k)) = 0; });
}

inline void copy_at(const Array<const std::size_t>& places, const Borrowed<const double>& x,
                    const Borrowed<double>& y) {
  Kokkos::parallel_for(
      "copy at supports", Range(0, static_cast<int>(places.size())),
      KOKKOS_LAMBDA(int k) { y(places(k)) = x(places(k)); });
}

/// The places in a vector that a prescribed displacement moves, and how far for each unit of depth.
struct Drive {
  Array<const std::size_t> places;
  Array<const double> rates;
};

inline void impose(const Drive& drive, double depth, const Borrowed<double>& state) {
  Kokkos::parallel_for(
      "impose displacement", Range(0, static_cast<int>(drive.places.size())),
      KOKKOS_LAMBDA(int k) { state(drive.places(k)) = depth * drive.rates(k); });
}

/// This rank's part of the force that does work on the depth.
inline double reaction_to(const Drive& drive, const Borrowed<const double>& residual) {
  double result = 0;
  Kokkos::parallel_reduce(
      "reaction", Range(0, static_cast<int>(drive.places.size())),
      KOKKOS_LAMBDA(int k, double& sum) { sum += drive.rates(k) * residual(drive.places(k)); }, result);
  return result;
}

/// Copies to each coarse node, ghosts too, the values of the fine node in the same place.
inline void inject(const Array<const int>& fine_node, const Field<const double>& fine,
                   const Field<double>& coarse) {
  Kokkos::parallel_for(
      "inject", Range(0, static_cast<int>(fine_node.size())), KOKKOS_LAMBDA(int node) {
        for (int k = 0; k < fine.stride; ++k) coarse.at(node)[k] = fine.at(fine_node(node))[k];
      });
}

/// Adds rows `first(k)` to `first(k + 1)` of `parts` to node `nodes(k)`.
template <class T>
void add_parts(const Array<const int>& nodes, const Array<const int>& first, const Borrowed<T>& parts,
               const Field<T>& field) {
  Kokkos::parallel_for(
      "add halo parts", Range(0, static_cast<int>(nodes.size())), KOKKOS_LAMBDA(int k) {
        T* sum = field.at(nodes(k));
        for (std::size_t part = first(k); part < static_cast<std::size_t>(first(k + 1)); ++part) {
          for (int slot = 0; slot < field.stride; ++slot) sum[slot] += parts(part * field.stride + slot);
        }
      });
}

inline double total(const Array<const double>& values) {
  double result = 0;
  Kokkos::parallel_reduce(
      "total", Range(0, static_cast<int>(values.size())),
      KOKKOS_LAMBDA(int k, double& sum) { sum += values(k); }, result);
  return result;
}

/// How far to carry on the change from one state to another.
struct Extrapolation {
  double displacement;
  double eta;
  bool in_time = true;  ///< The states are consecutive steps.
};

/// A phase that would vanish within the step stops just past its bound, where the penalty already holds it,
/// and the phases that remain make up the difference.
template <int N>
void extrapolate(Extrapolation factor, const Field<const double>& before, const Field<const double>& last,
                 const Field<double>& guess) {
  Kokkos::parallel_for(
      "extrapolate", Range(0, last.owned_nodes), KOKKOS_LAMBDA(int node) {
        constexpr double just_past = -1e-6;
        const double* a = before.at(node);
        const double* b = last.at(node);
        double* next = guess.at(node);
        for (int i = 0; i < 3; ++i) next[i] = b[i] + factor.displacement * (b[i] - a[i]);

        const auto old_eta = all_phases<N>(a + eta_slot(0));
        auto eta = all_phases<N>(b + eta_slot(0));
        double present = 0;
        double absent = 0;
        for (int i = 0; i <= N; ++i) {
          // A phase that has only just vanished tells nothing of its rate.
          const double rate = factor.in_time && eta[i] < 0 && old_eta[i] > 0 ? 0 : eta[i] - old_eta[i];
          const double value = eta[i] + factor.eta * rate;
          eta[i] = eta[i] > 0 && value < just_past ? just_past : value;
          (eta[i] > 0 ? present : absent) += eta[i];
        }
        const double scale = present > 0 ? (1 - absent) / present : 1;
        for (int i = 0; i < N; ++i) next[eta_slot(i)] = eta[1 + i] * (eta[1 + i] > 0 ? scale : 1);
      });
}

/// This rank's part of ∫ ηᵢ.
inline double integrate_eta(int variant, const Array<const double>& volume,
                            const Field<const double>& state) {
  double result = 0;
  Kokkos::parallel_reduce(
      "integrate eta", Range(0, state.owned_nodes),
      KOKKOS_LAMBDA(int node, double& sum) { sum += volume(node) * state.at(node)[eta_slot(variant)]; },
      result);
  return result;
}

/// The largest ηᵢ on this rank or, for `variant` = N, the largest index of violation.
template <int N>
double largest(int variant, const Field<const double>& state) {
  double result = 0;
  Kokkos::parallel_reduce(
      "largest", Range(0, state.owned_nodes),
      KOKKOS_LAMBDA(int node, double& most) {
        const double* eta = state.at(node) + eta_slot(0);
        const double value = variant < N ? eta[variant] : violation(all_phases<N>(eta));
        if (value > most) most = value;
      },
      Kokkos::Max<double>(result));
  return result;
}

}  // namespace bain
