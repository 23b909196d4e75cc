// Loops over nodes that serve the solver: supports, halos, the first guess and the error of a step.
#pragma once

#include <cmath>

#include "kernels/cell/tetrahedron.hpp"
#include "kernels/loop/arrays.hpp"
#include "kernels/point/phase_field.hpp"

namespace bain {

inline void set_at(const Array<const std::size_t>& places, double value, const Borrowed<double>& y) {
  for_each(
      "set at places", static_cast<int>(places.size()), BAIN_LAMBDA(int k) { y(places(k)) = value; });
}

inline void zero_at(const Array<const std::size_t>& places, const Borrowed<double>& y) {
  set_at(places, 0, y);
}

/// The places in a vector that a prescribed displacement moves, and how far for each unit of depth.
struct Drive {
  Array<const std::size_t> places;
  Array<const double> rates;
};

inline void impose(const Drive& drive, double depth, const Borrowed<double>& state) {
  for_each(
      "impose displacement", static_cast<int>(drive.places.size()),
      BAIN_LAMBDA(int k) { state(drive.places(k)) = depth * drive.rates(k); });
}

/// This rank's part of the force that does work on the depth.
inline void sum_reaction(const Drive& drive, const Borrowed<const double>& residual, const Result& result) {
  sum_each(
      "reaction", static_cast<int>(drive.places.size()),
      BAIN_LAMBDA(int k, double& sum) { sum += drive.rates(k) * residual(drive.places(k)); }, result);
}

/// Adds rows `first(k)` to `first(k + 1)` of `parts` to node `nodes(k)`.
template <class T>
void add_parts(const Array<const int>& nodes, const Array<const int>& first, const Borrowed<T>& parts,
               const Field<T>& field) {
  for_each_value(
      "add halo parts", static_cast<int>(nodes.size()), field.stride, BAIN_LAMBDA(int k, int from, int end) {
        T* sum = field.at(nodes(k));
        for (std::size_t part = first(k); part < static_cast<std::size_t>(first(k + 1)); ++part) {
          for (int slot = from; slot < end; ++slot) sum[slot] += parts(part * field.stride + slot);
        }
      });
}

/// The other way: copies each node to its rows.
template <class T>
void copy_to_parts(const Array<const int>& nodes, const Array<const int>& first,
                   const Borrowed<const T>& values, int stride, const Borrowed<T>& parts) {
  for_each_value(
      "copy to halo parts", static_cast<int>(nodes.size()), stride, BAIN_LAMBDA(int k, int from, int end) {
        const std::size_t node = nodes(k);
        for (std::size_t part = first(k); part < static_cast<std::size_t>(first(k + 1)); ++part) {
          for (int slot = from; slot < end; ++slot)
            parts(part * stride + slot) = values(node * stride + slot);
        }
      });
}

inline Array<float> cube_roots(const Array<const double>& values) {
  Array<float> roots = uninitialised<float>("node sizes", values.size());
  for_each(
      "cube roots", static_cast<int>(values.size()),
      BAIN_LAMBDA(int k) { roots(k) = static_cast<float>(std::cbrt(values(k))); });
  return roots;
}

inline void sum_values(const Array<const double>& values, int count, const Result& result) {
  sum_each(
      "sum", count, BAIN_LAMBDA(int k, double& sum) { sum += values(k); }, result);
}

/// This rank's part of the net force `along` a direction.
inline void sum_forces(Vector<double, 3> along, const Field<const double>& forces, const Result& result) {
  sum_each(
      "net force", forces.owned_nodes,
      BAIN_LAMBDA(int node, double& sum) {
        for (int i = 0; i < 3; ++i) sum += along[i] * forces.at(node)[i];
      },
      result);
}

/// This rank's part of the inner product of two fields.
template <int slots>
void sum_products(const Borrowed<const double>& a, const Borrowed<const double>& b, const Result& result) {
  sum_each(
      "inner product", static_cast<int>(a.size() / slots),
      BAIN_LAMBDA(std::size_t node, double& sum) {
        double own = 0;
        BAIN_UNROLL
        for (int k = 0; k < slots; ++k) own += a(node * slots + k) * b(node * slots + k);
        sum += own;
      },
      result);
}

/// How far to carry on the change from one state to another.
struct Extrapolation {
  double displacement;
  double eta;
};

/// A phase that would vanish within the step stops just past its bound, where the penalty already holds it,
/// and the phases that remain make up the difference.
template <int N>
void extrapolate(Extrapolation factor, const Field<const double>& before, const Field<const double>& last,
                 const Field<double>& guess) {
  for_each(
      "extrapolate", last.owned_nodes, BAIN_LAMBDA(int node) {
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
          const double rate = eta[i] < 0 && old_eta[i] > 0 ? 0 : eta[i] - old_eta[i];
          const double value = eta[i] + factor.eta * rate;
          eta[i] = eta[i] > 0 && value < just_past ? just_past : value;
          (eta[i] > 0 ? present : absent) += eta[i];
        }
        const double scale = present > 0 ? (1 - absent) / present : 1;
        for (int i = 0; i < N; ++i) next[eta_slot(i)] = eta[1 + i] * (eta[1 + i] > 0 ? scale : 1);
      });
}

}  // namespace bain
