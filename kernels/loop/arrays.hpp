// The Views that the loops take, and the lanes of a pack.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <string>
#include <vector>

#include "kernels/loop/launch.hpp"
#include "kernels/loop/pages.hpp"
#include "kernels/point/tensor.hpp"

namespace bain {

template <class T>
using OnHost = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

template <class T>
Array<T> uninitialised(const std::string& label, std::size_t size) {
  const std::size_t margin = (device().margin + sizeof(T) - 1) / sizeof(T);
  const Array<T> whole(Kokkos::view_alloc(label, Kokkos::WithoutInitializing), size + 2 * margin);
  if (!device().own_memory) prefer_huge_pages(whole.data(), size * sizeof(T));
  return Kokkos::subview(whole, std::pair(margin, margin + size));
}

/// Between the host and the device, either way. The host must leave its side alone until it next waits.
template <class To, class From>
void queue_copy(const To& to, const From& from) {
  const LoopTimer timer;
  if (to.size() > 0) Kokkos::deep_copy(device().queue, to, from);
}

/// The same, and waits for it.
template <class To, class From>
void copy_across(const To& to, const From& from) {
  queue_copy(to, from);
  if (to.size() > 0) wait_for_device();
}

template <class T, class Allocator>
Array<T> to_array(const std::string& label, const std::vector<T, Allocator>& values) {
  Array<T> array = uninitialised<T>(label, values.size());
  copy_across(array, OnHost<const T>(values.data(), values.size()));
  return array;
}

template <class View>
auto to_vector(const View& array) {
  using T = typename View::non_const_value_type;
  std::vector<T> values(array.size());
  copy_across(OnHost<T>(values.data(), values.size()), array);
  return values;
}

/// A host's thread takes long runs, in which the compiler can use vectors.
inline constexpr std::int64_t run_length = on_device ? 1 : 1024;

template <class T>
void fill(const Borrowed<T>& values, const T& value) {
  const auto size = static_cast<std::int64_t>(values.size());
  T* const data = values.data();
  for_each(
      "fill", (size + run_length - 1) / run_length, BAIN_LAMBDA(std::int64_t part) {
        const std::int64_t end = (part + 1) * run_length < size ? (part + 1) * run_length : size;
        const T same = value;
        for (std::int64_t k = part * run_length; k < end; ++k) data[k] = same;
      });
}

template <class To, class From>
void convert(const Borrowed<const From>& from, const Borrowed<To>& to) {
  const auto size = static_cast<std::int64_t>(from.size());
  const From* const source = from.data();
  To* const target = to.data();
  for_each(
      "convert", (size + run_length - 1) / run_length, BAIN_LAMBDA(std::int64_t part) {
        const std::int64_t end = (part + 1) * run_length < size ? (part + 1) * run_length : size;
        const From* const in = source;  // Copies that the loop is known not to change.
        To* const out = target;
        for (std::int64_t k = part * run_length; k < end; ++k) out[k] = static_cast<To>(in[k]);
      });
}

template <class T>
void set_zero(const Borrowed<T>& values) {
  fill(values, T{});
}

template <class T>
Array<T> zeros(const std::string& label, std::size_t size) {
  Array<T> array = uninitialised<T>(label, size);
  set_zero<T>(array);
  return array;
}

/// `stride` values at each node of a rank. The nodes that it owns come first, and lie in one array; its
/// ghosts lie in another, so a vector is used in place and never copied to a local one.
template <class T>
struct Field {
  Borrowed<T> owned;
  Borrowed<T> ghost;
  int owned_nodes;
  int stride;
  Symmetric<double> strain{};  ///< The mean one of a periodic specimen, which the loops over cells add.

  KOKKOS_FORCEINLINE_FUNCTION T* at(int node) const {
    const bool mine = node < owned_nodes;
    return (mine ? owned.data() : ghost.data()) +
           static_cast<std::ptrdiff_t>(mine ? node : node - owned_nodes) * stride;
  }
};

/// A field whose ghosts follow its own nodes in one array.
template <class Values, class T = typename Values::value_type>
Field<T> field_of(const Values& values, int owned_nodes, int stride) {
  const std::size_t split = static_cast<std::size_t>(owned_nodes) * stride;
  return {Borrowed<T>(values.data(), split), Borrowed<T>(values.data() + split, values.size() - split),
          owned_nodes, stride};
}

/// `stride` values at each node, the ghosts after the owned nodes in one array of our own.
template <class T, int stride>
struct Nodal {
  Borrowed<T> values;
  Symmetric<double> strain{};  ///< As in Field.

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
