#include "kernels/loop/globals.hpp"
#include "solver/linear_solver.hpp"
#include "tests/support/operators.hpp"

namespace bain {
namespace {

class AnyCase : public testing::TestWithParam<Words> {};

// Every variant count, law and tip, grains, an inert volume, and a count that leaves slots idle.
INSTANTIATE_TEST_SUITE_P(Parallel, AnyCase,
                         testing::Values(material_of(6), two_grains(),
                                         Words{"mesh.file=odd.msh",
                                               "inert=[{volume=2, bunge_deg=[10,70,35], c11_GPa=166, "
                                               "c12_GPa=64, c44_GPa=80, misfit=[1.01,0.98,1]}]"},
                                         material_of(3) + Words{"indenter.shape=cone"},
                                         material_of(4) + Words{"indenter.shape=flat", "indenter.radius_nm=5",
                                                                "model.elasticity=st_venant_kirchhoff"},
                                         material_of(12) + Words{"indenter.shape=berkovich"},
                                         Words{"material.variants=[6,1,2,4,3]", "model.mixing=logarithmic",
                                               "model.mixture_barrier_MPa=700"}));

TEST_P(AnyCase, ResidualIsTheGradientOfThePotential) {
  Operators o("exact", GetParam());
  const OwnedVec direction = o.noise(3);
  const double slope = inner(o.residual(o.state()), direction);
  ASSERT_GT(o.found().load, 0);
  const auto potential = [&](double distance) {
    return o.step().potential(o.moved(distance, direction), o.blank()).first;
  };
  EXPECT_NEAR((potential(1e-5) - potential(-1e-5)) / 2e-5, slope, 1e-7 * std::abs(slope));
}

TEST_P(AnyCase, TangentIsTheDerivativeOfTheResidual) {
  Operators o("exact", GetParam());
  const OwnedVec direction = o.noise(3);
  const OwnedVec quotient = o.residual(o.moved(1e-6, direction));
  check(VecAXPBY(quotient, -1 / 2e-6, 1 / 2e-6, o.residual(o.moved(-1e-6, direction))));
  EXPECT_LT(difference(quotient, o.times(Fidelity::newton, direction)), 1e-8);
}

TEST_P(AnyCase, EveryTangentIsSymmetric) {
  for (const auto& [kind, tolerance] : {std::pair{"exact", 1e-14}, {"fast", 1e-7}}) {
    Operators o(kind, GetParam());
    const OwnedVec x = o.noise(3);
    const OwnedVec y = o.noise(4);
    for (const Fidelity fidelity :
         {Fidelity::stressless, Fidelity::smoother, Fidelity::rough, Fidelity::newton}) {
      EXPECT_NEAR(inner(o.times(fidelity, x), y), inner(o.times(fidelity, y), x),
                  tolerance * inner(o.times(fidelity, x), x));
    }
  }
}

TEST_P(AnyCase, AssembledEqualsMatrixFree) {
  Operators o("exact", GetParam());
  const Grid& grid = o.problem().grid();
  const OwnedVec x = o.noise(3);
  const OwnedVec weights = o.blank();
  const OwnedVec product = o.blank();
  const Fetched state(grid, o.state());
  for (const char* type : {MATAIJ, MATBAIJ}) {
    AssembledTangent assembled(o.problem().physics(), grid, true, type);
    o.problem().physics().nodal_weights(grid, {}, state, weights);
    assembled.assemble({0.1, state, weights, o.linear().contact()});
    check(MatMult(assembled.matrix(), x, product));
    EXPECT_LT(difference(product, o.times(Fidelity::newton, x)), 1e-14) << type;
  }
}

/// Those must have a diagonal in `found`.
void expect_the_same_but_for_empty_rows(Mat found, Mat expected) {
  OwnedMat own;
  check(MatConvert(found, MATAIJ, MAT_INITIAL_MATRIX, own.fresh()));
  OwnedVec diagonal;
  PetscReal least = 0;
  check(MatCreateVecs(expected, diagonal.fresh(), nullptr));
  check(MatGetDiagonal(own, diagonal));
  check(VecAbs(diagonal));
  check(VecMin(diagonal, nullptr, &least));
  EXPECT_GT(least, 0);
  check(MatAXPY(own, -1, expected, DIFFERENT_NONZERO_PATTERN));
  check(MatGetDiagonal(expected, diagonal));
  const OwnedVec ones_or_zeros = zero_like(diagonal);
  check(VecCopy(diagonal, ones_or_zeros));
  check(VecReciprocal(ones_or_zeros));  // It leaves the zeros.
  check(VecPointwiseMult(ones_or_zeros, ones_or_zeros, diagonal));
  check(MatDiagonalScale(own, ones_or_zeros, nullptr));
  std::array<PetscReal, 2> norms{};
  check(MatNorm(own, NORM_FROBENIUS, norms.data()));
  check(MatNorm(expected, NORM_FROBENIUS, &norms[1]));
  EXPECT_LT(norms[0], 1e-13 * norms[1]);
}

// The matrices of the levels follow the variants that are held, as those change back and forth.
TEST(ParallelOperator, AlgebraicLevelsAreTheGalerkinProductsOfTheAssembledTangent) {
  Operators o("fast", {"mesh.refinements=0", "mesh.cells=[36,12,10]", "solver.coarse=algebraic"});
  const Grid& grid = o.problem().grid();
  const Fetched state(grid, o.state());
  const OwnedVec weights = o.blank();
  o.problem().physics().nodal_weights(grid, {}, state, weights);
  check(VecShift(weights, 1));  // So that a variant has a diagonal wherever it may be held.
  const Linearisation at{0.1, state, weights, o.linear().contact()};
  const std::vector<OwnedMat> prolongations = aggregate(o.problem());
  std::vector<OwnedMat> copies;
  for (const OwnedMat& given : prolongations)
    check(MatDuplicate(given, MAT_COPY_VALUES, copies.emplace_back().fresh()));
  AlgebraicLevels levels(o.problem(), std::move(copies));
  ASSERT_GT(levels.count(), 1);
  AssembledTangent assembled(o.problem().physics(), grid, false, MATAIJ, VECSTANDARD);
  const std::vector<int> found = to_vector(o.tangent().node_flags());
  for (const auto& flags :
       {found, std::vector(found.size(), pure_austenite | 63), std::vector(found.size(), 0)}) {
    assembled.hold(flags);
    assembled.assemble(at);
    levels.assemble(o.problem(), at, to_array("flags", flags));
    OwnedMat expected;
    for (int level = 0; level < levels.count(); ++level) {
      OwnedMat product;
      check(MatPtAP(level == 0 ? assembled.matrix() : expected, prolongations[level], MAT_INITIAL_MATRIX,
                    PETSC_DEFAULT, product.fresh()));
      expected = std::move(product);
      expect_the_same_but_for_empty_rows(levels.matrix(level), expected);
    }
  }
}

// For x at one node, the blocks undo the tangent at that node, if the step is short.
TEST_P(AnyCase, BlocksAreTheDiagonalOfTheSmoothersOperator) {
  for (const auto& [kind, tolerance] : {std::pair{"exact", 1e-12}, {"fast", 1e-4}}) {
    Operators o(kind, GetParam(), {}, 0.01);
    for (const Point& at :
         {Point(15.5, 8.5, 13), Point(0, 0, 0), Point(31.0 / 6, 8.5, 13), Point(31, 8.5, 6.5)}) {
      const auto here = [&](const Point& x, int, double) { return (x - at).norm() < 1e-9 ? 1.0 : 0.0; };
      const OwnedVec x = o.noise(3, [&](const Point& p, int k, double r) { return here(p, k, r) * r; });
      const OwnedVec found = o.blank();
      ASSERT_GT(norm(x), 0);
      o.tangent().apply_inverse_blocks(o.times(Fidelity::stressless, x), found);
      check(VecPointwiseMult(found, found, o.noise(0, here)));
      EXPECT_LT(difference(found, x), tolerance) << kind << " at " << at.transpose();
    }
  }
}

// A tangent knows its split nodes once it has blocks.
TEST_P(AnyCase, AusteniteSendsOnlyItsDisplacement) {
  Operators o("fast", GetParam());
  const Grid& grid = o.problem().grid();
  const Fetched state(grid, o.state());
  const OwnedVec weights = o.blank();
  o.problem().physics().nodal_weights(grid, {}, state, weights);
  const std::unique_ptr<Tangent> tangent = o.problem().physics().tangent(grid, false);
  const OwnedVec x = o.noise(3);
  const auto bytes_for = [&](Fidelity fidelity, Vec product) {
    const double before = traffic_so_far()[1];
    tangent->apply(fidelity, x, product);
    return reduced(grid.comm, traffic_so_far()[1] - before, MPI_SUM);
  };
  for (const Fidelity fidelity : {Fidelity::stressless, Fidelity::held}) {
    const OwnedVec expected = o.blank();
    const OwnedVec found = o.blank();
    tangent->linearise({0.1, state, weights, o.linear().contact()});
    const double whole = bytes_for(fidelity, expected);
    tangent->build_blocks();
    EXPECT_LE(bytes_for(fidelity, found), on_device ? whole : 0.9 * whole);
    EXPECT_LT(difference(found, expected), 1e-6);
  }
}

TEST(ParallelOperator, TheBlocksOfALongStepAreThoseOfAConvexOne) {
  const double convex = Model(odd_case()).blocks_step(1);
  Operators lengthy("fast", {}, {}, 1);
  Operators brief("fast", {}, {}, convex);
  const OwnedVec x = brief.noise(3);
  const OwnedVec found = brief.blank();
  const OwnedVec expected = brief.blank();
  lengthy.tangent().apply_inverse_blocks(x, found);
  brief.tangent().apply_inverse_blocks(x, expected);
  ASSERT_LT(convex, Model(odd_case()).convex_step);
  EXPECT_LT(difference(found, expected), 1e-5);
}

TEST(ParallelOperator, ShortCutsStayCloseToTheExactOperators) {
  Operators exact("exact");
  Operators fast("fast");
  const std::vector<std::uint8_t> kinds = to_vector(fast.tangent().schedule().interior[0].kind);
  ASSERT_TRUE(on_any_rank(MPI_COMM_WORLD, std::ranges::count(kinds, unstrained) > 0));
  const OwnedVec x = exact.noise(3);
  EXPECT_LT(difference(fast.times(Fidelity::newton, x), exact.times(Fidelity::newton, x)), 1e-3);
  const OwnedVec settled = fast.moved(0, x);
  const OwnedVec quick = fast.blank();
  // It moves the held phases, and its norm bounds the residual there. They soon have no more to move.
  for (int pass = 0; pass < 3; ++pass) {
    const Reaction found = fast.step().residual(settled, quick, nullptr, 0.0);
    EXPECT_LT(norm(exact.residual(settled)), (1 + 1e-6) * found.norm);
  }
  EXPECT_LT(difference(quick, exact.residual(settled)), 1e-6);
  // Threads share the patches by kind, which changes the order of the sums.
  const double rounding = concurrency() > 1 ? std::numeric_limits<double>::epsilon() : 0;
  EXPECT_LE(difference(fast.residual(fast.state()), exact.residual(exact.state())), rounding);
}

TEST_P(AnyCase, ARoundedResidualKeepsItsDigitsFarFromTheOrigin) {
  Operators o("fast", GetParam());
  const auto residual = [&](Haste haste) {
    const OwnedVec state = o.moved(0, o.state());
    translate({{1e3, 0, -1e3}}, o.problem().grid().field(Updating(state).view(), {}));
    OwnedVec result = o.blank();
    o.step().residual(state, result, nullptr, {}, haste);
    return result;
  };
  EXPECT_LT(difference(residual(Haste::rounded), residual(Haste::quick)), 1e-6);
}

TEST_P(AnyCase, TheFusedSmootherIsPetscsChebyshev) {
  Operators o("exact", GetParam());
  const Chebyshev polynomial{4, 0.08, 3.4};
  Handle<KSP, KSPDestroy> ksp;
  PC blocks = nullptr;
  check(KSPCreate(MPI_COMM_WORLD, ksp.fresh()));
  check(KSPSetOperators(ksp, o.linear().smoother_operator(), o.linear().smoother_operator()));
  check(KSPSetType(ksp, KSPCHEBYSHEV));
  check(KSPChebyshevSetEigenvalues(ksp, polynomial.high, polynomial.low));
  check(KSPSetTolerances(ksp, 0, 0, PETSC_DEFAULT, polynomial.degree));
  check(KSPSetNormType(ksp, KSP_NORM_NONE));
  check(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  check(KSPGetPC(ksp, &blocks));
  check(PCSetType(blocks, PCSHELL));
  check(PCShellSetContext(blocks, &o.tangent()));
  check(PCShellSetApply(blocks, [](PC shell, Vec x, Vec y) {
    return callback([&] { shell_context<Tangent>(shell).apply_inverse_blocks(x, y); });
  }));
  const OwnedVec b = o.times(Fidelity::smoother, o.noise(3));
  const OwnedVec expected = o.noise(4);
  const OwnedVec found = o.noise(4);
  check(KSPSolve(ksp, b, expected));
  o.tangent().smooth(polynomial, b, found, false);
  const OwnedVec left = o.blank();
  o.tangent().remainder(b, found, left);
  check(VecAXPY(left, 1, o.times(Fidelity::smoother, found)));
  EXPECT_LT(difference(found, expected), 1e-11);
  EXPECT_LT(difference(left, b), 1e-11);
}

TEST(ParallelOperator, WithTheDepthAsAnUnknownTheTangentIsSymmetricAndTheResidualsDerivative) {
  for (const char* machine : {"indenter.max_load_uN=3", "indenter.frame_stiffness_uN_nm=5"}) {
    Operators o("exact", {machine});
    Border border(1);
    border.linearise(
        o.state(),
        [&](int, Vec c) {
          return o.step().column(0, o.tangent(), Fidelity::newton, o.linear().contact(), c);
        },
        [&](Vec x, Vec y) { o.tangent().apply(Fidelity::newton, x, y); }, [](Vec, Vec) {});
    const auto times = [&](Vec x) {
      OwnedVec product = o.times(Fidelity::newton, x);
      border.correct(x, product);
      return product;
    };
    const OwnedVec x = o.noise(3);
    const OwnedVec y = o.noise(4);
    EXPECT_NEAR(inner(times(x), y), inner(times(y), x), 1e-14 * inner(times(x), x));
    const OwnedVec quotient = o.residual(o.moved(1e-6, x));
    check(VecAXPBY(quotient, -1 / 2e-6, 1 / 2e-6, o.residual(o.moved(-1e-6, x))));
    EXPECT_GT(difference(o.times(Fidelity::newton, x), quotient), 1e-4);
    EXPECT_LT(difference(quotient, times(x)), 1e-8);
    const auto potential = [&](double distance) {
      return o.step().potential(o.moved(distance, x), o.blank()).first;
    };
    const double slope = inner(o.residual(o.state()), x);
    EXPECT_NEAR((potential(1e-5) - potential(-1e-5)) / 2e-5, slope, 1e-7 * std::abs(slope));
  }
}

// K is the identity, so the whole system has the answer y = r − Cβ, with (CᵀC − S) β = Cᵀr − g.
TEST(ParallelOperator, ABorderOfSeveralUnknownsGivesTheWholeSystemsAnswerWithAnyShapes) {
  Operators o("exact");
  const std::array columns{o.noise(3), o.noise(4), o.noise(5), o.noise(6)};
  const std::array felt{0, 1, 3};
  const OwnedVec r = o.noise(7);
  Eigen::Matrix4d products;
  Eigen::Vector4d loads;
  const Eigen::Vector4d own(3, -1, 4, 2);
  for (int k = 0; k < 16; ++k) products(k) = inner(columns.at(k / 4), columns.at(k % 4));
  for (int k = 0; k < 4; ++k) loads[k] = inner(columns.at(k), r);
  for (const double softness : {2.0, -2.0}) {
    const Eigen::Matrix4d corner =
        products + softness * Eigen::Matrix4d::Identity() + Eigen::Matrix4d::Ones();
    const Eigen::Vector3d amounts =
        Eigen::Matrix3d((products - corner)(felt, felt)).inverse() * (loads - own)(felt);
    const OwnedVec expected = o.noise(7);
    for (int k = 0; k < 3; ++k) check(VecAXPY(expected, -amounts[k], columns.at(felt.at(k))));

    Border border(4);
    border.linearise(
        r,
        [&](int k, Vec column) {
          check(VecCopy(columns.at(k), column));
          return k == 2 ? std::nullopt : std::optional<Eigen::VectorXd>(corner.col(k));
        },
        [](Vec x, Vec y) { check(VecCopy(x, y)); },
        [&](Vec right_side, Vec shape) { check(VecWAXPY(shape, 0.003, o.noise(8), right_side)); });
    EXPECT_EQ(border.is_unstable(), softness < 0);
    const OwnedVec right_side = o.noise(7);
    const Eigen::VectorXd reduced = border.reduce(right_side, own);
    const OwnedVec x = zero_like(r);
    for (int sweep = 0; sweep < 30; ++sweep) {
      const OwnedVec correction = zero_like(r);
      border.correct(x, correction);
      check(VecWAXPY(x, -1, correction, right_side));
    }
    EXPECT_TRUE(border.expand(reduced, right_side, x)(felt).isApprox(amounts, 1e-8));
    EXPECT_LT(difference(x, expected), 1e-9);
    EXPECT_LT(difference(right_side, r), 1e-12);
  }
}

TEST(ParallelOperator, AnInvertedCellOnOneRankSpoilsTheResidualOnAll) {
  Operators o("fast");
  const OwnedVec dent = o.noise(0, [](const Point& x, int k, double) {
    return k == 2 && (x - Point(0, 0, 13)).norm() < 1e-9 ? -9 : 0;
  });
  EXPECT_TRUE(std::isnan(norm(o.residual(o.moved(1, dent)))));
}

/// The first residual of the fourth step, and the true one at the third's solution.
struct FirstResidual {
  explicit FirstResidual(const std::string& setting)
      : simulation(MPI_COMM_WORLD,
                   odd_case({"mesh.refinements=1", "solver.newton_rtol=1e-10", "time.step_s=0.5", setting}),
                   profile) {
    for (int step = 0; step < 3; ++step) simulation.advance();
    const State& state = simulation.state();
    const Step last{0.5, state.depth()};
    Increment step(simulation.problem(), {0.3, 0}, {last.depth + 1e-4}, state.last());
    step.first_residual(last, state.before(), state.last(), state.last(), found);
    step.residual(state.last(), expected);
  }

  Profile profile;
  Simulation simulation;
  OwnedVec found = simulation.problem().grid().make_vector();
  OwnedVec expected = simulation.problem().grid().make_vector();
};

TEST(ParallelOperator, TheFirstResidualOfAStepFollowsFromTheLastStep) {
  const FirstResidual first("initial.state=martensite");
  EXPECT_LT(difference(first.found, first.expected), 1e-5);
}

TEST(ParallelOperator, TheFirstResidualInAusteniteIsTheTipsAlone) {
  const FirstResidual first("material.chemical_energy_MPa=1500");
  for (int slot = eta_slot(0); slot < eta_slot(6); ++slot) check(VecStrideSet(first.expected, slot, 0));
  EXPECT_LT(difference(first.found, first.expected), 1e-5);
}

}  // namespace
}  // namespace bain
