#include "tests/support/guard.hpp"

#include <unistd.h>

#include "output/recorder.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

Case indented(const Words& changes) {
  return odd_case(changes + Words{"time.adaptive=false", "time.step_s=0.3", "solver.newton_rtol=1e-9",
                                  "indenter.speed_nm_s=2", "indenter.max_depth_nm=3", "output.stress=true",
                                  "output.contact_pressure=true"});
}

/// With a turned layer that is inert, and latent heat.
Case periodic() {
  return parse_case(R"(material = {temperature_K = 300, equilibrium_temperature_K = 290, entropy_MPa_K = 1}
heat = {capacity_MPa_K = 3, relaxation_s = 1}
inert = [{z_nm = [0, 6], bunge_deg = [10, 70, 35], c11_GPa = 166, c12_GPa = 64, c44_GPa = 80}]
mesh = {size_nm = [20, 22, 24], cells = [4, 4, 4], refinements = 1}
model.ell_nm = 4
periodic.programme = [{strain = {zz = 0.04}, stress_MPa = {xy = 90}, duration_s = 1.2}]
time = {adaptive = false, step_s = 0.3}
solver.newton_rtol = 1e-9
output.stress = true)",
                    "case.toml");
}

/// The loads or the stresses of a few steps into transformation, with every kind of output and a restart.
std::vector<double> loads_of(const Case& c) {
  MPI_Comm comm = MPI_COMM_WORLD;
  const Path path = std::filesystem::temp_directory_path() /
                    ("bain-guard-" + std::to_string(reduced(comm, getpid(), MPI_MAX)));
  std::vector<double> loads;
  for (const bool restart : {false, true}) {
    const Folder folder(comm, path);
    Profile profile;
    const std::optional<FoundCheckpoint> found = restart ? find_checkpoint(comm, folder) : std::nullopt;
    Simulation simulation(comm, c, profile, {.tree = found ? found->ledger.tree : std::vector<char>()});
    if (found) resume(*found, simulation);
    Recorder recorder(c, folder, simulation, found ? found->ledger : Ledger(), [] { return 0.0; });
    for (int step = 0; step < 2; ++step) {
      const StepRecord record = simulation.advance().value();
      recorder.accept(record);
      loads.push_back(record.load_uN + record.stress_MPa[2]);
    }
    recorder.close("stopped");
  }
  on_first_rank(comm, [&] { std::filesystem::remove_all(path); });
  return loads;
}

class ParallelGuard : public testing::Test {
 protected:
  void SetUp() override {
    if (!DeviceGuard::is_possible()) GTEST_SKIP() << "this needs Kokkos Serial";
  }
};

TEST_F(ParallelGuard, ADevicesLoopsGiveTheHostsLoadsAndTheHostTouchesNoArray) {
  std::vector cases{periodic()};
  for (const Words& changes :
       {Words{"mesh.refinements=2"},
        Words{"mesh.refinements=2", "mesh.adapt=true", "mesh.adapt_tolerance=0.1", "mesh.size_nm=[90,17,13]",
              "mesh.cells=[9,1,1]"},
        Words{"mesh.refinements=0"},
        Words{"mesh.refinements=2", "mesh.adapt=true", "mesh.adapt_tolerance=0.1", "mesh.cells=[3,1,2]",
              "inert=[{z_nm=[0,6.5], young_GPa=150, poisson=0.2, misfit=[1.01,1,1]}]",
              "material.threshold_am_MPa=20", "material.threshold_mm_MPa=10"},
        two_grains() + Words{"mesh.refinements=1", "model.mixing=logarithmic",
                             "model.mixture_barrier_MPa=300", "indenter.frame_stiffness_uN_nm=5"},
        Words{"mesh.refinements=1", "mesh.cells=[5,4,4]", "solver.coarse=algebraic", "time.scheme=bdf2"},
        Words{"mesh.refinements=1", "indenter.shape=displacement", "indenter.direction=[1,0,-0.1]",
              "supports.fixed=z_min", "solver.tangent=exact"}})
    cases.push_back(indented(changes));
  for (const Case& c : cases) {
    const std::vector<double> expected = loads_of(c);
    const DeviceGuard guard;
    const std::vector<double> found = loads_of(c);
    EXPECT_EQ(guard.host_accesses(), 0);
    ASSERT_GT(expected.back(), 0);
    for (std::size_t k = 0; k < found.size(); ++k) EXPECT_NEAR(found[k], expected[k], 1e-7 * expected.back());
  }
}

TEST_F(ParallelGuard, TheCopiesOfVectorsDoNotGrowWithTheMeshesThatARunHasHad) {
  const DeviceGuard guard;
  for (PetscInt size = 1; size < 50; ++size) {
    const OwnedVec from = vector_of_blocks(MPI_COMM_SELF, size, 9);
    const OwnedVec to = vector_of_blocks(MPI_COMM_SELF, size, 9);
    check(VecSet(from, 2));
    convert<double>(Reading(from).view(), Writing(to).view());
    EXPECT_DOUBLE_EQ(norm(to), 6 * std::sqrt(size));
  }
  EXPECT_EQ(device().spare_vectors.size(), 2);
}

TEST_F(ParallelGuard, AVectorGoesToTheDeviceAgainOnlyIfItHasChanged) {
  const DeviceGuard guard;
  const OwnedVec vector = vector_of_blocks(MPI_COMM_SELF, 1, 1);
  const auto copies_for_a_read = [&] {
    const std::int64_t before = device().waits;
    const Reading values(vector);
    return device().waits - before;
  };
  check(VecSet(vector, 1));
  EXPECT_EQ(copies_for_a_read(), 1);
  EXPECT_EQ(copies_for_a_read(), 0);
  fill(Writing(vector).view(), 3.0);
  EXPECT_EQ(copies_for_a_read(), 0);
  check(VecScale(vector, 2));
  EXPECT_EQ(copies_for_a_read(), 1);
  EXPECT_EQ(to_vector(Reading(vector).view()).front(), 6);
}

TEST_F(ParallelGuard, APlantedReadIsCaught) {
  const DeviceGuard guard;
  const Array<int> one = to_array("one", std::vector{7});
  EXPECT_EQ(to_vector(one).front(), 7);
  EXPECT_EQ(guard.host_accesses(), 0);
  const volatile int* planted = one.data();
  EXPECT_EQ(+*planted, 7);
  EXPECT_EQ(guard.host_accesses(), 1);
}

}  // namespace
}  // namespace bain
