#include <Eigen/Dense>

#include "kernels/loop/block_inverse.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

using Block = Eigen::Matrix<double, 9, 9>;

Block block_inverse(const Block& block) {
  return Eigen::Matrix<double, 9, 9, Eigen::RowMajor>(inverse_of<double, 9>(block).entry);
}

Block random_block(Random& random) {
  const Block a = Block::NullaryExpr([&] { return random(-1, 1); });
  return a + a.transpose();
}

void expect_as_good_as_pivoting(const Block& block) {
  const auto miss = [&](const Block& inverse) { return (block * inverse - Block::Identity()).norm(); };
  EXPECT_LT(miss(block_inverse(block)), 20 * miss(block.partialPivLu().inverse()));
}

TEST(Block, ADefiniteBlockIsSolved) {
  Random random(1);
  const Block block = random_block(random) + 9 * Block::Identity();
  const Eigen::Vector<double, 9> x = random_block(random).col(0);
  const Eigen::Vector<double, 9> b = block * x;
  Eigen::Vector<double, 9> found;
  apply_block<9>(block_inverse(block).data(), b.data(), found.data());
  EXPECT_TRUE(found.isApprox(x, 1e-14));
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
  EXPECT_TRUE(block_inverse(Block::Zero()).allFinite());
  EXPECT_TRUE(block_inverse(Block::Ones()).allFinite());
}

}  // namespace
}  // namespace bain
