// The arrays of a matrix of blocks. kernels/loop/block_rows.hpp gives their layout.
#pragma once

#include <span>

#include "base/threads.hpp"
#include "kernels/loop/block_rows.hpp"

namespace bain {

/// Which blocks a matrix has.
struct Pattern {
  /// `find(row, columns)` appends a row's, in any order and any number of times. They come to ascend by
  /// `order`.
  template <class Find, class Order = std::identity>
  Pattern(int rows, const Find& find, const Order& order = {}) {
    List<int> lengths(rows);
    column = collect<int>("pattern", rows, [&](int row, std::vector<int>& found) {
      const auto before = std::ssize(found);
      find(row, found);
      std::ranges::sort(found.begin() + before, found.end(), {}, order);
      found.erase(std::unique(found.begin() + before, found.end()), found.end());
      lengths[row] = static_cast<int>(std::ssize(found) - before);
    });
    first = starts_of("pattern", rows, [&](int row) { return lengths[row]; });
  }

  int rows() const { return static_cast<int>(first.size()) - 1; }
  std::span<const int> of(int row) const {
    return {column.data() + first[row], column.data() + first[row + 1]};
  }

  List<int> first, column;
};

class BlockMatrix {
 public:
  /// It has no couplings, and no values yet.
  BlockMatrix(Pattern pattern, int height, int width, int variants)
      : pattern_(std::move(pattern)),
        shape_{height,  width,   variants, pattern_.rows(), pattern_.first.back(),
               nullptr, nullptr, nullptr,  nullptr},
        first_(to_array("first links", pattern_.first)),
        column_(to_array("link columns", pattern_.column)) {}

  const Pattern& pattern() const { return pattern_; }
  std::size_t size() const { return shape_.coupling_place(couplings_); }
  Borrowed<double> values() const { return Borrowed<double>(values_.data(), size()); }
  Array<const int> couplings() const { return coupling_; }

  /// For the kernels.
  BlockView view() const { return pointing(first_.data(), column_.data(), coupling_.data(), values_.data()); }

  /// Of copies on the host.
  BlockView view(const int* couplings, double* values) const {
    return pointing(pattern_.first.data(), pattern_.column.data(), couplings, values);
  }

  /// Of one that has no couplings.
  void set(const std::vector<double>& plain) { values_ = to_array("blocks", plain); }

  /// Makes room for the couplings of all but pure austenite, and leaves the values unset.
  void couple(const Array<const int>& row_flags, const Array<const int>& column_flags) {
    if (coupling_.size() == 0) coupling_ = uninitialised<int>("couplings", shape_.links);
    set_zero<int>(count_);
    number_couplings(view(), row_flags, column_flags, coupling_, count_);
    couplings_ = to_vector(count_).front();
    if (size() <= values_.size() && 2 * size() > values_.size()) return;
    values_ = {};  // It is freed first.
    values_ = uninitialised<double>("blocks", size() + size() / 8);
  }

 private:
  BlockView pointing(const int* first, const int* column, const int* coupling, double* values) const {
    BlockView made = shape_;
    made.first = first;
    made.column = column;
    made.coupling = couplings_ > 0 ? coupling : nullptr;
    made.values = values;
    return made;
  }

  Pattern pattern_;
  BlockView shape_;
  Array<const int> first_, column_;
  Array<int> coupling_, count_ = uninitialised<int>("count of couplings", 1);
  int couplings_ = 0;
  Array<double> values_;
};

}  // namespace bain
