#include <Eigen/Dense>

#include "kernels/loop/block_inverse.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

using Block = Eigen::Matrix<double, 9, 9>;

/// A device's way, and a host's.
std::array<Block, 2> block_inverses(const Block& block) {
  constexpr int own = width<Pack<double>> - 1;
  Packed<Pack<double>, 9> given{};
  Packed<Pack<double>, 9> pack{};
  for (int k = 0; k < 81; ++k) {
    given[packed(k / 9, k % 9)] = k / 9 == k % 9 ? 1.0 : 0.0;
    set_lane(given[packed(k / 9, k % 9)], own, block(k / 9, k % 9));
  }
  invert_pack(given, pack);
  const auto alone = inverse_of<double, 9>(block);
  return {Block::NullaryExpr([&](int i, int j) { return alone[packed(i, j)]; }),
          Block::NullaryExpr([&](int i, int j) { return get_lane(pack[packed(i, j)], own); })};
}

Block random_block(Random& random) {
  const Block a = Block::NullaryExpr([&] { return random(-1, 1); });
  return a + a.transpose();
}

void expect_as_good_as_pivoting(const Block& block) {
  const auto miss = [&](const Block& inverse) { return (block * inverse - Block::Identity()).norm(); };
  for (const Block& inverse : block_inverses(block))
    EXPECT_LT(miss(inverse), 20 * miss(block.partialPivLu().inverse()));
}

TEST(Block, ADefiniteBlockIsSolved) {
  Random random(1);
  const Block block = random_block(random) + 9 * Block::Identity();
  const Eigen::Vector<double, 9> x = random_block(random).col(0);
  const Eigen::Vector<double, 9> b = block * x;
  const auto found = times(inverse_of<double, 9>(block), converted<Vector<double, 9>>(b));
  EXPECT_TRUE((Eigen::Vector<double, 9>(found.entry).isApprox(x, 1e-14)));
  expect_as_good_as_pivoting(block);
}

TEST(Block, AnIndefiniteBlockIsSolved) {
  Random random(2);
  for (int trial = 0; trial < 100; ++trial) expect_as_good_as_pivoting(random_block(random));
}

TEST(Block, AZeroOrTinyPivotDoesNoHarm) {
  Random random(3);
  for (const double pivot : {0.0, 1e-18, -1e-18}) {
    Block block = random_block(random);
    block.diagonal().setConstant(pivot);
    expect_as_good_as_pivoting(block);
  }
}

TEST(Block, ASingularBlockGivesFiniteNumbers) {
  for (const double entry : {0, 1}) {
    for (const Block& inverse : block_inverses(Block::Constant(entry))) EXPECT_TRUE(inverse.allFinite());
  }
}

}  // namespace
}  // namespace bain
