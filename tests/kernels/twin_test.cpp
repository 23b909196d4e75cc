// The kernels that a run uses, against a plain loop on the host.
#include "kernels/loop/globals.hpp"
#include "kernels/terms/list.hpp"
#include "mesh/specimen.hpp"
#include "mesh/vector_view.hpp"
#include "physics/increment.hpp"
#include "program/kernel_counts.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/plain.hpp"

namespace bain {
namespace {

using Values = std::vector<double>;

/// All phases are present at every node, and the tip is far away, so that only the cells' terms act.
class Blend {
 public:
  static constexpr double step = 0.01;

  Blend(const Case& c, int depth)
      : topology_(make_specimen(c), depth),
        problem_(c, {MPI_COMM_SELF, topology_, depth}, profile_),
        fixed_(to_vector(grid().fixed)),
        state_(noise(0.002, 1.0 / (grid().slots - 2))),
        old_(noise(0.002, 1.0 / (grid().slots - 2))),
        direction_(noise(1, 0)) {}

  template <int N>
  void expect_the_kernels_to_equal_their_twins() {
    const CellModel<double, N, AllTerms> model =
        cell_model<double, N, AllTerms>(problem_.model(), step, true);
    const OwnedVec state = vector_of(state_);
    const OwnedVec old = vector_of(old_);
    const OwnedVec direction = vector_of(direction_);
    const OwnedVec found = grid().make_vector();

    const Values forces = plain(ResidualTerm<N, AllTerms>{{}, {}, model}, {state_, old_});
    Increment increment(problem_, {step, 0}, {-10}, old);
    increment.residual(state, found);
    expect_near("residual", found, forces, 1e-12);

    // Single precision would lose all of the strain here, if it counted from the origin.
    const OwnedVec far = vector_of(state_);
    translate({{1e5, 0, -1e5}}, grid().field(Updating(far).view(), {}));
    increment.residual(far, found, nullptr, {}, Haste::rounded);
    expect_near("rounded residual", found, forces, 1e-5);

    const Values product = plain(TangentTerm<double, N, AllTerms>{{}, model}, {state_, direction_});
    for (const bool exact : {true, false}) {
      const std::unique_ptr<Tangent> tangent = problem_.physics().tangent(grid(), exact);
      check(VecZeroEntries(found));
      tangent->linearise({step, Fetched(grid(), state), found, contact_on(grid().surface)});
      tangent->apply(Fidelity::newton, direction, found);
      expect_near(exact ? "exact tangent" : "fast tangent", found, product, exact ? 1e-12 : 1e-5);
    }
  }

 private:
  const Grid& grid() const { return problem_.grid(); }
  bool is_fixed(int k) const { return (fixed_[k / grid().slots] >> k % grid().slots & 1U) != 0; }

  /// Displacements of this `size`, and fractions near `eta`.
  Values noise(double size, double eta) {
    Values values(static_cast<std::size_t>(grid().nodes) * grid().slots);
    for (int k = 0; k < std::ssize(values); ++k) {
      if (!is_fixed(k)) values[k] = size * random_(-1, 1) + (k % grid().slots < 3 ? 0 : eta);
    }
    return values;
  }

  OwnedVec vector_of(const Values& values) const {
    OwnedVec vector = grid().make_vector();
    std::ranges::copy(values, HostValues(vector).data());
    return vector;
  }

  template <class Term>
  Values plain(const Term& term, const std::vector<Values>& inputs) const {
    const Patches& patches = grid().groups.front().patches;
    const int slots = grid().slots;
    const Values sums =
        plain_sweep(patches, std::vector<std::uint8_t>(patches.count(), mixed), mixed, term, inputs, slots);
    Values forces(state_.size());
    for (int k = 0; k < std::ssize(forces); ++k)
      forces[k] = is_fixed(k) ? 0 : sums[k / slots * Term::outputs + k % slots];
    return forces;
  }

  void expect_near(const char* kernel, Vec found, const Values& expected, double tolerance) const {
    const OwnedVec error = vector_of(expected);
    const double size = norm(error);
    check(VecAXPY(error, -1, found));
    EXPECT_LT(norm(error), tolerance * size) << kernel;
  }

  Profile profile_;
  Random random_{11};
  Topology topology_;
  Problem problem_;
  std::vector<SlotMask> fixed_;
  Values state_, old_, direction_;
};

class PlainTwin : public testing::TestWithParam<int> {
 protected:
  void TearDown() override { device().teams = on_device; }
};

// The box has so many small patches that they share teams on the largest GPU.
TEST_P(PlainTwin, TheKernelsEqualAPlainLoopOnPatchesOfEveryDepth) {
  const Words extended{"model.mixing=logarithmic", "model.mixture_barrier_MPa=700"};
  for (const auto& [changes, depths] :
       {std::pair{Words{"mesh.cells=[9,7,7]"}, 2}, {Words{}, 3}, {two_grains() + extended, 3}}) {
    const Case c = odd_case(material_of(GetParam()) + changes);
    for (int depth = 0; depth < depths; ++depth) {
      for (int teams = on_device ? 1 : 0; teams < 2; ++teams) {
        SCOPED_TRACE(fmt::format("depth {}, teams {}, {}", depth, teams, fmt::join(changes, " ")));
        device().teams = teams != 0;
        Blend blend(c, depth);
        with_kernel_count(GetParam(), [&]<int N>() { blend.expect_the_kernels_to_equal_their_twins<N>(); });
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Variants, PlainTwin, testing::ValuesIn(kernel_counts),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace bain
