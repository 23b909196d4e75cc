// The Views that the loops take, and the lanes of a pack.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <string>
#include <vector>

#include "kernels/loop/backend.hpp"

namespace bain {

template <class T>
using Array = Kokkos::View<T*, Space>;

/// Memory that someone else owns, such as a PETSc vector.
template <class T>
using Borrowed = Kokkos::View<T*, Space, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

using Range = Kokkos::RangePolicy<Space, Kokkos::IndexType<int>>;

template <class T>
Array<T> uninitialised(const std::string& label, std::size_t size) {
  return Array<T>(Kokkos::view_alloc(label, Kokkos::WithoutInitializing), size);
}

template <class T>
Array<T> to_array(const std::string& label, const std::vector<T>& values) {
  using OnHost = Kokkos::View<const T*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
  Array<T> array = uninitialised<T>(label, values.size());
  Kokkos::deep_copy(array, OnHost(values.data(), values.size()));
  return array;
}

template <class View>
auto to_vector(const View& array) {
  using T = typename View::non_const_value_type;
  using OnHost = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
  std::vector<T> values(array.size());
  Kokkos::deep_copy(OnHost(values.data(), values.size()), array);
  return values;
}

/// On a host `deep_copy` would leave this to one thread, which takes the others' cache lines from them.
template <class T>
void set_zero(const Borrowed<T>& values) {
  if (values.size() == 0) return;
  if constexpr (on_device) {
    Kokkos::deep_copy(Space(), values, T(0));
  } else {
    const int parts = concurrency();
    Kokkos::parallel_for("set zero", Range(0, parts), [&](int part) {
      std::fill(values.data() + values.size() * part / parts,
                values.data() + values.size() * (part + 1) / parts, T(0));
    });
  }
}

/// `stride` values at each node of a rank. The nodes that it owns come first, and lie in one array; its
/// ghosts lie in another, so a vector is used in place and never copied to a local one.
template <class T>
struct Field {
  Borrowed<T> owned;
  Borrowed<T> ghost;
  int owned_nodes;
  int stride;

  KOKKOS_FORCEINLINE_FUNCTION T* at(int node) const {
    const bool mine = node < owned_nodes;
    return (mine ? owned.data() : ghost.data()) +
           static_cast<std::ptrdiff_t>(mine ? node : node - owned_nodes) * stride;
  }
};

/// A field whose ghosts follow its own nodes in one array.
template <class T>
Field<T> field_of(const Array<T>& values, int owned_nodes, int stride) {
  const std::size_t split = static_cast<std::size_t>(owned_nodes) * stride;
  return {Borrowed<T>(values.data(), split), Borrowed<T>(values.data() + split, values.size() - split),
          owned_nodes, stride};
}

/// `stride` values at each node, the ghosts after the owned nodes in one array of our own.
template <class T, int stride>
struct Nodal {
  Borrowed<T> values;

  KOKKOS_FORCEINLINE_FUNCTION T* at(int node) const {
    return values.data() + static_cast<std::ptrdiff_t>(node) * stride;
  }
};

template <class Real>
KOKKOS_FORCEINLINE_FUNCTION void set_lane(Real& pack, int lane, Lane<Real> value) {
  if constexpr (width<Real> == 1) {
    pack = value;
  } else {
    std::memcpy(reinterpret_cast<char*>(&pack) + lane * sizeof(value), &value, sizeof(value));
  }
}

template <class Real>
KOKKOS_FORCEINLINE_FUNCTION Lane<Real> get_lane(const Real& pack, int lane) {
  if constexpr (width<Real> == 1) {
    return pack;
  } else {
    Lane<Real> value;
    std::memcpy(&value, reinterpret_cast<const char*>(&pack) + lane * sizeof(value), sizeof(value));
    return value;
  }
}

}  // namespace bain
