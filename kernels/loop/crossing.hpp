// Between a node's values, which lie side by side, and the lanes of packs.
#pragma once

#include "kernels/loop/arrays.hpp"

namespace bain {

/// How the first `count` values of a node move between its place and one lane of as many packs. They move in
/// pieces of 16 bytes, and cross lanes in a transposition; three floats are moved as four, since every node
/// has a fourth value.
template <class Real, int count>
class Crossing {
  static constexpr int piece = piece_length<Real>;
  static constexpr int pieces = width<Real> % piece != 0 ? 0 : count == 3 && piece == 4 ? 1 : count / piece;

 public:
  static constexpr int room = count < piece * pieces ? piece * pieces : count;

  KOKKOS_FORCEINLINE_FUNCTION explicit Crossing(int lane)
      : lane_(lane), offset_(lane % piece * sizeof(Real) + lane / piece * 16) {}

  KOKKOS_FORCEINLINE_FUNCTION void load(Real* packs, const Lane<Real>* values) const {
    if constexpr (pieces > 0) {
      BAIN_UNROLL
      for (int p = 0; p < pieces; ++p) std::memcpy(place(packs, p), values + piece * p, 16);
    }
    BAIN_UNROLL
    for (int k = piece * pieces; k < count; ++k) set_lane(packs[k], lane_, values[k]);
  }

  /// After all lanes are loaded, and before any is stored or added.
  KOKKOS_FORCEINLINE_FUNCTION static void transpose(Real* packs) {
    if constexpr (pieces > 0) {
      BAIN_UNROLL
      for (int p = 0; p < pieces; ++p) transpose_pieces(packs + piece * p);
    }
  }

  /// `values` must have `room`.
  KOKKOS_FORCEINLINE_FUNCTION void store(Real* packs, Lane<Real>* values) const {
    if constexpr (pieces > 0) {
      BAIN_UNROLL
      for (int p = 0; p < pieces; ++p) std::memcpy(values + piece * p, place(packs, p), 16);
    }
    BAIN_UNROLL
    for (int k = piece * pieces; k < count; ++k) values[k] = get_lane(packs[k], lane_);
  }

  template <class Sum>
  void add(Real* packs, Sum* sums) const {
    if constexpr (pieces > 0) {
      BAIN_UNROLL
      for (int p = 0; p < pieces; ++p) add_piece<Lane<Real>>(sums + piece * p, place(packs, p));
    }
    BAIN_UNROLL
    for (int k = piece * pieces; k < count; ++k) sums[k] += get_lane(packs[k], lane_);
  }

 private:
  char* place(Real* packs, int p) const { return reinterpret_cast<char*>(packs + piece * p) + offset_; }

  int lane_;
  std::size_t offset_;
};

/// A node in each lane. The lanes past the `count` repeat the last.
template <class Real>
struct NodePack {
  const int* node;
  int count;

  /// The first of the values that `at(node)` points to.
  template <int size, class At>
  KOKKOS_FORCEINLINE_FUNCTION Vector<Real, size> load(const At& at) const {
    using Cross = Crossing<Real, size>;
    Real packs[Cross::room];
    BAIN_UNROLL
    for (int lane = 0; lane < width<Real>; ++lane) Cross(lane).load(packs, at(node[lane]));
    Cross::transpose(packs);
    return converted<Vector<Real, size>>(packs);
  }

  /// Three floats are followed by a zero.
  template <int size, class At>
  KOKKOS_FORCEINLINE_FUNCTION void store(const Vector<Real, size>& values, const At& at) const {
    using Cross = Crossing<Real, size>;
    auto packs = crossed(values);
    BAIN_UNROLL
    for (int lane = 0; lane < width<Real>; ++lane) Cross(lane).store(packs.entry, at(node[lane]));
  }

  /// Calls `take(node, its values)`.
  template <int size, class Take>
  KOKKOS_FORCEINLINE_FUNCTION void hand_over(const Vector<Real, size>& values, const Take& take) const {
    using Cross = Crossing<Real, size>;
    auto packs = crossed(values);
    for (int lane = 0; lane < count; ++lane) {
      Lane<Real> own[Cross::room];
      Cross(lane).store(packs.entry, own);
      take(node[lane], own);
    }
  }

 private:
  template <int size>
  KOKKOS_FORCEINLINE_FUNCTION static auto crossed(const Vector<Real, size>& values) {
    Vector<Real, Crossing<Real, size>::room> packs{};
    BAIN_UNROLL
    for (int k = 0; k < size; ++k) packs[k] = values[k];
    Crossing<Real, size>::transpose(packs.entry);
    return packs;
  }
};

}  // namespace bain
