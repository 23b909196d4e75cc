// The tuned numbers of Newton, the steps, the short cuts, the multigrid, the mesh and the partition, each
// with its reason.
#pragma once

#include <cstdint>

namespace bain::tuned {

// Newton.
inline constexpr int adaptive_newton_its = 12;  ///< The paper's. Then the step is halved.
inline constexpr int most_newton_its = 100;     ///< Where it cannot be, or that would not help,
inline constexpr int vain_halvings = 3;         ///< as so many in a row have shown.
inline constexpr int desired_newton_its = 7;    ///< The paper's. With more, steps shrink and short cuts end.
inline constexpr int most_halvings = 4;         ///< Of a bent step, before the straight line is searched.
inline constexpr double least_residual = 1e-8;  ///< Round-off, in GPa·nm²,
inline constexpr double least_share = 1e-12;    ///< and against the largest first residual so far.
inline constexpr double tightest_quick = 1e-7;  ///< A tighter tolerance could see the residual's short cuts.
inline constexpr double loose_rtol = 1e-3;      ///< From here on, a step takes one or two iterations.
inline constexpr double resting_change = 0.01;  ///< Of the martensite, added to η's change in such a step.
inline constexpr double farthest_guess = 10;    ///< In lengths of the last step, which may be a sliver.

/// Of a tolerance, for each of the errors that make it up: those of η and of the load, and what a node's own
/// problem leaves out.
inline constexpr double error_share = 1.0 / 3;

/// The most that a linear solve leaves of its residual, and of a loose target. With a third, several times
/// as many random cases miss the martensite by 1%.
inline constexpr double loosest_solve = 0.2;

/// In GPa, and more than an alloy bears. A guess that is deep in a stiff tip has far more, and the tip's
/// curvature then makes the tangent indefinite, which stalls GMRES.
inline constexpr double most_pressure = 50;

// Steps that are chosen by their error. The shares are of second differences, fitted to runs that are
// converged in time.
inline constexpr double net_share = 0.25;
inline constexpr double gross_share = 0.05;
inline constexpr double growing_share = 0.2;    ///< More for each length of the longest convex step.
inline constexpr double unchecked_steps = 4;    ///< Of that one. A longer step's stability is checked.
inline constexpr double third_order_gain = 5;   ///< Of BDF3 over BDF2 in a moving front.
inline constexpr double refused_error = 2.5;    ///< In tolerances.
inline constexpr double fastest_growth = 2;     ///< BDF2 is stable up to 1 + √2, and BDF3 gives way to it.
inline constexpr double rungs = 4;              ///< Sizes in each doubling.
inline constexpr double box_against_room = 32;  ///< A box of 4a × 4a × 2a against a³, for a contact of a.

// Short cuts in austenite.
inline constexpr double holding_margin = 20;  ///< A penalty that is so many times stiffer holds a variant.
inline constexpr double trace_of_eta = 3e-3;  ///< With more a phase is present, and η may vary within a cell.
inline constexpr double nearly_free = 0.05;   ///< Of the threshold of nucleation.
inline constexpr double small_strain = 0.05;  ///< Twice as much begins to cost GMRES iterations.

// A node's own problem.
inline constexpr double near_move = 2e-4;  ///< A held phase may always settle by so much.
inline constexpr double own_share =
    0.4;  ///< ∫ Nₐ² against ∫ Nₐ. With 1, a polycrystal takes 1.7 times the iterations.

// GMRES. FGMRES keeps two vectors an iteration, which is most of the memory of a large run.
inline constexpr std::int64_t large_nodes =
    100'000;                             ///< Of the uniform mesh, so that adapting does not change it.
inline constexpr int large_restart = 3;  ///< Twice that where the V-cycle is weaker.
inline constexpr int most_linear_its = 200;

// The search for negative curvature. A random vector has far more than this share of its norm in any one
// mode.
inline constexpr double curvature_rtol = 1e-4;

// The smoother. A cell has four nodes, so no eigenvalue exceeds 4 where the cells are convex; the largest is
// about 3. Fixed bounds cost no estimate, and keep the iterations the same on any number of ranks.
inline constexpr int smoothing_degree = 5;  ///< With 4, a cycle under a tip takes 4% longer.
inline constexpr double highest_eigenvalue = 3.4;

// For many digits the low end is far down, because the austenite is nearly incompressible, which leaves the
// coarse levels less to correct. For one digit it pays to damp the rest strongly, as Chebyshev's fourth kind
// does.
inline constexpr double lowest_eigenvalue = 0.05;
inline constexpr double loose_lowest_eigenvalue = 0.18;

// In longest convex steps, the most that the V-cycle takes its viscosity from, and the blocks. The elastic
// energy keeps the first convex. Exact blocks are concave in a moving front, and would make the smoother
// diverge.
inline constexpr double smoother_steps = 2;
inline constexpr double blocks_steps = 1.0 / 6;

/// Single precision holds a block with a penalty of up to about so many times its other entries.
inline constexpr double stiffest_single = 1e6;

// The coarsest level.
/// So many nodes are few: one rank factors them, PETSc's own factor does as well as MUMPS's, and a device
/// need not keep it.
inline constexpr int small_level = 500;
inline constexpr int longest_factor_life = 8;  ///< In steps, on a device.
inline constexpr int slow_solve = 10;          ///< GMRES iterations after which an old factor is renewed.

/// Algebraic levels take over below a larger level, if a factor would be a fifth of a time step. For n coarse
/// nodes that is so with fewer than n² over this many fine nodes on a rank.
inline constexpr double factor_against_step = 25;
inline constexpr int bottom_aggregates = 50;  ///< So few are solved directly, and no rank has fewer.
inline constexpr int least_aggregate = 12;    ///< Nodes in the mean.

// The mesh that adapts.
inline constexpr double missed_share = 0.05;  ///< Of its energy, by a coarse cell, which shows no detail.
inline constexpr double need_margin =
    2;  ///< Between a leaf's degrees of need, so that the mesh does not flicker.
inline constexpr double lead = 0.25;  ///< Of the threshold of nucleation: so early a wide cell is refined.
inline constexpr double steps_ahead = 3;  ///< The mesh is ready for the tip to go on for so many.
inline constexpr double worthwhile_cells =
    0.9;  ///< A new mesh costs a part of a step, so coarsening must leave fewer.

// The partition. These are measured times in a Newton iteration, in tenths of that of a cell of austenite.
inline constexpr int gathering_cost = 12;  ///< Of each node of a patch. That is most of what austenite costs.
inline constexpr int strained_cost = 9;    ///< More for such a cell,
inline constexpr int slot_cost = 7;        ///< and for a mixed one, for each of a node's values.
inline constexpr int node_cost = 34;       ///< Of one that a leaf owns, with PETSc's work on vectors.
inline constexpr int face_cost = 130;      ///< Of one that the tip touches.
inline constexpr double moving_cost = 12;  ///< Of building a cell's levels anew.

// A rank's part of a level is best worth more than its messages: 3,000 cells of austenite. But the other
// ranks wait for it, so it need not be more than a share of its part of the finest level.
inline constexpr double worthwhile_cost = 30'000;
inline constexpr double share_of_finest = 0.05;

}  // namespace bain::tuned
