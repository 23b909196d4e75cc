// The base of an object that others point to, or that gives something back as it ends.
#pragma once

namespace bain {

struct Pinned {
  Pinned() = default;
  Pinned(const Pinned&) = delete;
  Pinned& operator=(const Pinned&) = delete;
};

}  // namespace bain
