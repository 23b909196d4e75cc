// The variant counts that a program's kernels are compiled for. Only the files of one program include it.
#pragma once

#include <array>

namespace bain {

inline constexpr std::array kernel_counts{BAIN_KERNEL_COUNTS};

/// Calls `generic.operator()<N>()` with the kernels' count for so many variants.
template <std::size_t index = 0, class Generic>
auto with_kernel_count(int variants, const Generic& generic) {
  if constexpr (index + 1 < kernel_counts.size()) {
    if (variants > kernel_counts[index]) return with_kernel_count<index + 1>(variants, generic);
  }
  return generic.template operator()<kernel_counts[index]>();
}

}  // namespace bain
