#include "solver/effort.hpp"

#include <gtest/gtest.h>

namespace bain {
namespace {

TEST(Effort, ACycleIsShortenedOnlyIfLittleIsLacking) {
  // The first cycle gains two digits, so a whole second one should gain one.
  for (const auto& [rtol, degree] : {std::pair{1e-4, 8}, {2e-3, 6}, {9e-3, 4}}) {
    Effort effort;
    effort.see(0, 100, rtol);
    EXPECT_EQ(effort.degree(8), 8);
    effort.see(1, 1, rtol);
    effort.see(1, 1, rtol);
    EXPECT_EQ(effort.degree(8), degree) << rtol;
    effort.rest();
    EXPECT_EQ(effort.degree(8), 8);
  }
}

}  // namespace
}  // namespace bain
