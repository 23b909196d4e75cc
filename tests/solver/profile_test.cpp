#include "base/profile.hpp"

#include "base/runtime.hpp"
#include "mesh/grid.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

constexpr double burnt = 0.02;

void burn() {
  for (const double start = processor_seconds(); processor_seconds() < start + burnt;) {
  }
}

Cost cost_of(const std::function<void()>& work) {
  Profile profile;
  {
    const auto timer = profile.time(Phase::adapt);
    work();
  }
  return profile.costs().at(static_cast<int>(Phase::adapt));
}

TEST(Profile, ProcessorTimeIsSerialOutsideLoopsAndParallelInThem) {
  const Cost outside = cost_of(burn);
  EXPECT_GE(outside.serial_seconds, burnt);
  EXPECT_EQ(outside.parallel_seconds, 0);
  const Cost inside = cost_of([] { in_parts("burn", 8L * part_length, [](int, int) { burn(); }); });
  EXPECT_GE(inside.parallel_seconds, burnt);
  EXPECT_NEAR(inside.host_seconds, inside.parallel_seconds, 1e-9);
}

TEST(Profile, AVectorOperationIsParallelAndAShellsOwnWorkIsNot) {
  const OwnedVec x = vector_of_blocks(MPI_COMM_SELF, 1000, 9);
  const OwnedVec y = zero_like(x);
  EXPECT_GT(cost_of([&] { check(VecAXPY(y, 2, x)); }).parallel_seconds, 0);
  const OwnedMat shell =
      make_shell(shape_between(x, y), nullptr, [](Mat, Vec, Vec) { return callback(burn); });
  EXPECT_GE(cost_of([&] { check(MatMult(shell, x, y)); }).serial_seconds, burnt);
}

TEST(Threads, AnErrorLeavesALoopAsItself) {
  const auto fail_once = [](int k) {
    if (k == 3000) throw Failure("here");
  };
  EXPECT_THROW(on_threads("fail", 5000, fail_once), Failure);
}

TEST(Pages, ALargeVectorIsZeroWhateverItsMemoryHeld) {
  for (int round = 0; round < 4; ++round) {
    const OwnedVec vector = vector_of_blocks(MPI_COMM_SELF, 100'001, 9);
    EXPECT_EQ(norm(vector), 0);
    check(VecSet(vector, 1));
  }
}

}  // namespace
}  // namespace bain
