// Advice to Linux on a host's large arrays. Each new mesh has new ones, and to fault in their small pages
// took 0.9 ms a megabyte in a virtual machine, against 0.1 ms for huge ones.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstring>
#include <span>

namespace bain {

/// The part of an array that fills pages of this size.
inline std::span<char> whole_pages(void* data, std::size_t bytes, std::size_t page) {
  const std::size_t before = -reinterpret_cast<std::uintptr_t>(data) % page;
  if (bytes < before + page) return {};
  return {static_cast<char*>(data) + before, (bytes - before) / page * page};
}

inline void prefer_huge_pages(void* data, std::size_t bytes) {
  const std::span<char> pages = whole_pages(data, bytes, 2 << 20);
  if (!pages.empty()) madvise(pages.data(), pages.size(), MADV_HUGEPAGE);
}

/// Of memory from the heap. Its whole pages are given back, and so cost nothing until they are written.
inline void zero_lazily(void* data, std::size_t bytes) {
  constexpr std::size_t worth_a_call = 1 << 18;
  const std::span<char> pages = whole_pages(data, bytes < worth_a_call ? 0 : bytes, getpagesize());
  char* rest = static_cast<char*>(data);
  char* const end = rest + bytes;
  if (!pages.empty() && madvise(pages.data(), pages.size(), MADV_DONTNEED) == 0) {
    std::memset(rest, 0, pages.data() - rest);
    rest = pages.data() + pages.size();
  }
  std::memset(rest, 0, end - rest);
}

}  // namespace bain
