// How the threads of a host share a sweep's patches without atomics.
#pragma once

#include <cstddef>
#include <tuple>
#include <vector>

#include "kernels/loop/arrays.hpp"

namespace bain {

/// A chunk is a list of patches for one thread. No two chunks add to the same place: a node where several
/// meet belongs to the first, and each of the others adds to a copy of its own.
struct Chunks {
  struct Copy {
    int node;
    int index;
  };

  std::vector<std::uint8_t> kinds;  ///< Of the patches, when they were shared out.
  std::vector<std::vector<int>> patches;
  /// As `Patches::nodes`, with ~index in place of a copied node. Empty for a single chunk.
  std::vector<int> targets;
  std::vector<Copy> copies;                                            ///< In ascending order.
  mutable std::tuple<std::vector<float>, std::vector<double>> values;  ///< Zero between sweeps.
};

/// The values of the copies during one sweep.
template <class Scalar>
class Seam {
 public:
  Seam(const Chunks& chunks, int stride) : copies_(chunks.copies), stride_(stride) {
    auto& values = std::get<std::vector<Scalar>>(chunks.values);
    values.resize(std::max(values.size(), copies_.size() * stride));
    values_ = values.data();
  }

  Scalar* at(int index) const { return values_ + static_cast<std::ptrdiff_t>(index) * stride_; }

  /// Moves the values to their nodes. The thread that has a node's first copy takes the rest too.
  template <class Term>
  void close(const Term& term) const {
    const int count = static_cast<int>(copies_.size());
    if (count == 0) return;
    for_each("close seam", count, [&](int first) {
      const int node = copies_[first].node;
      if (first > 0 && copies_[first - 1].node == node) return;
      for (int copy = first; copy < count && copies_[copy].node == node; ++copy) {
        Scalar* value = at(copies_[copy].index);
        for (int k = 0; k < Term::outputs; ++k) term.target(node, k) += std::exchange(value[k], Scalar(0));
      }
    });
  }

 private:
  const std::vector<Chunks::Copy>& copies_;
  int stride_;
  Scalar* values_;
};

}  // namespace bain
