#include <gtest/gtest.h>

#include "case/text.hpp"
#include "tests/fuzz/targets.hpp"

namespace bain {
namespace {

TEST(Fuzzing, TheSeedsAndAllThatWasFoundAreReadOrRefused) {
  for (const auto& [name, target] :
       {std::pair{"gmsh", &fuzz_gmsh}, {"case", &fuzz_case}, {"checkpoint", &fuzz_checkpoint}}) {
    int replayed = 0;
    for (const auto& entry :
         std::filesystem::recursive_directory_iterator(std::filesystem::path(BAIN_FUZZ_INPUTS) / name)) {
      if (!entry.is_regular_file()) continue;
      EXPECT_NO_THROW(target(read_bytes(entry.path(), 1U << 20U))) << entry.path();
      ++replayed;
    }
    EXPECT_GT(replayed, 0) << name;
  }
}

}  // namespace
}  // namespace bain
