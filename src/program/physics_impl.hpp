// Physics for one variant count. Only the files in instances/ include it.
#pragma once

#include <numeric>

#include "kernels/loop/cell_matrices.hpp"
#include "kernels/loop/census.hpp"
#include "kernels/loop/node_terms.hpp"
#include "kernels/terms/list.hpp"
#include "physics/physics.hpp"

namespace bain {

template <int N>
class PhysicsOf final : public Physics {
 public:
  explicit PhysicsOf(const Model& model) : model_(model) {}

  Reaction residual(const Grid& grid, const Step& step, Vec state, const Array<double>& ghosts,
                    const NodalState& old, const Evaluation& how, Vec result) const override {
    const auto timer = grid.profile.time(Phase::residual);
    const Symmetric<double> moment =
        grid.moment_of([&] { add_forces(grid, step, state, ghosts, old, how, result); });
    const Updating forces(result);
    if (how.slack) {
      with_node_problems(grid, step, [&](const NodeProblems<N>& nodes) {
        settle_held(nodes, *how.slack, grid.field(Updating(state).view(), {}), grid.field(forces.view(), {}),
                    result_in(results_, 3));
      });
    } else {
      sum_products<eta_slot(N)>(forces.view(), forces.view(), result_in(results_, 3));
    }
    if (how.direction != nullptr)
      sum_products<eta_slot(N)>(forces.view(), Reading(how.direction).view(), result_in(results_, 4));
    const std::vector<double> sums = over_ranks(grid, 5);
    return {{step.depth, step.warming, step.strain},
            sums[0] + sums[2],
            sums[1],
            std::sqrt(sums[3]),
            sums[4],
            Means(moment.entry)};
  }

  void residual_jump(const Grid& grid, const Schedule& patches, const Step& last, double depth,
                     const NodalState& state, const NodalState& old, Vec result) const override {
    const auto timer = grid.profile.time(Phase::residual);
    const Writing forces(result);
    const Array<double>& force_ghosts = zeroed(force_ghosts_, state.ghost.size());
    const Field<double> target = grid.field(forces.view(), force_ghosts);
    set_zero(forces.view());
    Indenter removed = model_.indenter(last.depth);
    removed.penalty = -removed.penalty;
    add_contact_forces(grid.surface, removed, state, target, result_in(results_, 0));
    add_contact_forces(grid.surface, model_.indenter(depth), state, target, result_in(results_, 0));
    const ViscousTerm<N> viscous{{{old, state}, target}, constants(last).phase_field};
    patches.each_sweep(
        [&](const Sweep& sweep) { for_each_cell(sweep, task("viscous forces", mixed, viscous)); });
    grid.add_to_owners(target);
    zero_at(grid.supported, forces.view());
  }

  double inelastic_potential(const Grid& grid, const Step& step, const NodalState& state,
                             const NodalState& old) const override {
    const Array<double>& energy = zeroed(energy_, grid.nodes);
    sweep_all("energy of eta", grid, constants(step), [&](const Constants& model) {
      return EtaEnergyTerm<N, AllTerms>{{{state, old}, field_of(energy, grid.owned_nodes, 1)}, model};
    });
    sum_values(energy, grid.nodes, result_in(results_, 0));
    sum_contact_energy(grid.surface, model_.indenter(step.depth), state, result_in(results_, 1));
    int count = 2;
    each_at_nodes(grid, step, state,
                  [&](const auto& at) { sum_node_energy(at, result_in(results_, count++)); });
    const std::vector<double> sums = over_ranks(grid, count);
    return std::reduce(sums.begin(), sums.end());
  }

  void nodal_weights(const Grid& grid, const Step& step, const NodalState& state,
                     Vec weights) const override {
    const Writing sums(weights);
    each_at_nodes(grid, step, state,
                  [&](const auto& at) { add_node_derivative<2>(at, grid.field(sums.view(), {})); });
  }

  void bend(const Grid& grid, const Step& step, Vec start, double length, Vec update,
            Vec state) const override {
    const auto matrices = model_.path_stiffness(step.duration);
    with_node_problems(grid, step, [&](const NodeProblems<N>& nodes) {
      bend_step(nodes, to_packed<double, N>(matrices[0]), to_packed<double, N>(matrices[1]),
                grid.field(Reading(start).view(), {}), length, grid.field(Reading(update).view(), {}),
                grid.field(Writing(state).view(), {}));
    });
  }

  bool relax(const Grid& grid, const Step& step, double tolerance, Vec last, Vec state, Vec residual,
             Vec relaxed) const override {
    with_node_problems(grid, step, [&](const NodeProblems<N>& nodes) {
      relax_phases(nodes, tolerance, grid.field(Reading(last).view(), {}),
                   grid.field(Reading(state).view(), {}), grid.field(Reading(residual).view(), {}),
                   grid.field(Writing(relaxed).view(), {}), result_in(results_, 0));
    });
    return over_ranks(grid, 1)[0] <= 0;
  }

  void advance_own(const Grid& grid, const Step& step, Vec state) const override {
    const auto advance = [&]<class Term>(const Term& term, Vec own) {
      if constexpr (has_own_state<Term>) {
        if (own == nullptr) return;
        advance_own_state<N>(term, step.duration, grid.field(Reading(state).view(), {}),
                             grid.field(Updating(own).view(), {}));
      }
    };
    advance(model_.restraint, step.anchors);
    listed_.each_at_nodes([&](const auto& term, int place) { advance(term, step.own[place]); });
  }

  int lanes() const override { return width<Pack<double>>; }

  void cell_matrices(const Patches& patches, double step, bool full_quadrature, const NodalState& state,
                     const Array<const int>& held, int first, int count,
                     const Array<double>& matrices) const override {
    bain::cell_matrices<N>(
        patches,
        in_solid(model_, patches.solid, cell_model<double, N, AllTerms>(model_, step, full_quadrature)),
        state, held, first, count, matrices);
  }

  void add_stress(const Grid& grid, const NodalState& state, const Field<double>& sums) const override {
    sweep_all("stress", grid, constants({1, 0}), [&](const Constants& model) {
      return StressTerm<N>{{{state}, sums}, model.elastic, model_.stress_norm};
    });
  }

  void extrapolate(const Grid& grid, Extrapolation factor, Vec before, Vec last, Vec guess) const override {
    bain::extrapolate<N>(factor, grid.field(Reading(before).view(), {}), grid.field(Reading(last).view(), {}),
                         grid.field(Writing(guess).view(), {}));
  }

  double inner(const Grid& grid, Vec a, Vec b) const override {
    sum_products<eta_slot(N)>(Reading(a).view(), Reading(b).view(), result_in(results_, 0));
    return over_ranks(grid, 1)[0];
  }

  Deviation deviation(const Grid& grid, double ratio, Vec before, Vec last, Vec next) const override {
    const Tally<3> all = tally_over_ranks<3, 0>(grid, [&](const auto& result) {
      sum_deviation<N>(ratio, model_.restraint.trace(), grid.volume, grid.field(Reading(before).view(), {}),
                       grid.field(Reading(last).view(), {}), grid.field(Reading(next).view(), {}), result);
    });
    return {all.sum[0], all.sum[1], all.sum[2]};
  }

  Census census(const Grid& grid, const NodalState& state) const override {
    const CensusTally<N> all = tally_over_ranks<N + 3, N + 2>(grid, [&](const auto& result) {
      take_census<N>(Census::purest_blend, grid.volume, grid.fixed, state, result);
    });
    const double volume = all.sum[N];
    Census found{{}, {}, {}, all.most[N], all.sum[N + 1] / volume, all.sum[N + 2] / volume, volume};
    for (int i = 0; i < model_.phases.variants(); ++i) {
      found.fraction.push_back(all.sum[i] / volume);
      found.max_eta.push_back(std::max(all.most[i], all.most[N + 1]));
      found.max_free_eta.push_back(all.most[i]);
    }
    return found;
  }

  std::unique_ptr<Tangent> tangent(const Grid& grid, bool exact) const override {
    return exact ? make_tangent<double, N>(model_, grid) : make_tangent<float, N>(model_, grid);
  }

 private:
  using Constants = CellModel<double, N, AllTerms>;

  /// It leaves this rank's parts of the tip's load, the energy and the driven nodes' load in `results_`.
  void add_forces(const Grid& grid, const Step& step, Vec state, const Array<double>& ghosts,
                  const NodalState& old, const Evaluation& how, Vec result) const {
    const Reading values(state);
    const Writing forces(result);
    const Array<double>& force_ghosts = zeroed(force_ghosts_, ghosts.size());
    const Array<double>& energy = zeroed(energy_, grid.nodes);
    const NodalState now = with_strain(grid.field(values.view(), ghosts), step.strain);
    const Field<double> target = grid.field(forces.view(), force_ghosts);

    each_at_nodes(grid, step, now, [&](const auto& at) { add_node_derivative<1>(at, target); });
    add_contact_forces(grid.surface, model_.indenter(step.depth), now, target, result_in(results_, 0));
    const auto add_cells = [&]<class Scalar, class List>(const CellModel<Scalar, N, List>& alloy) {
      grid.overlap(how.schedule, target, grid.halo, [&](const Sweep& sweep) {
        const ResidualTerm<N, List, Scalar> term{{{now, old}, target},
                                                 field_of(energy, grid.owned_nodes, 1),
                                                 in_solid(model_, sweep.patches.solid, alloy)};
        auto at_centroid =
            task("rough residual", &how.schedule == &grid.all_mixed ? 0 : strained | unstrained, term);
        at_centroid.term.model.elastic.rule = centroid_rule<Scalar>();
        for_each_cell(sweep, task("residual", mixed, term), at_centroid);
      });
    };
    how.rounded && !model_.extended ? add_cells(constants<float, PaperOnly>(step))
                                    : add_cells(constants(step));
    sum_values(energy, grid.nodes, result_in(results_, 1));
    sum_reaction(grid.drive, forces.view(), result_in(results_, 2));
    zero_at(grid.supported, forces.view());
  }

  /// Calls `use` with the values of a term's own state, which are empty if it has none.
  static void with_values(Vec own, const auto& use) {
    own == nullptr ? use(Borrowed<const double>()) : use(Reading(own).view());
  }

  void each_at_nodes(const Grid& grid, const Step& step, const NodalState& state, const auto& visit) const {
    const auto visit_term = [&]<class Term>(const Term& term, bool first, Vec own) {
      with_values(own, [&](const Borrowed<const double>& values) {
        visit(NodeTerm<N, Term>{term, first, grid.volume, state, values});
      });
    };
    visit_term(model_.restraint, true, step.anchors);
    listed_.each_at_nodes([&]<class Term>(const Term& term, int place) {
      visit_term(term, false, has_own_state<Term> ? step.own[place] : nullptr);
    });
  }

  void with_node_problems(const Grid& grid, const Step& step, const auto& use) const {
    with_values(step.anchors, [&](const Borrowed<const double>& anchors) {
      use(NodeProblems<N>{model_.restraint, model_.nodal_stiffness(step.duration), grid.volume,
                          grid.node_size, grid.fixed, anchors});
    });
  }

  template <class Scalar = double, class List = AllTerms>
  CellModel<Scalar, N, List> constants(const Step& step) const {
    auto cell = cell_model<Scalar, N, List>(model_, step.duration, model_.full_quadrature);
    for (int i = 0; i < model_.phases.variants(); ++i)
      cell.phase_field.threshold[i] += static_cast<Scalar>(model_.entropy * step.warming);
    return cell;
  }

  /// `term_of` makes the term from the constants of each solid.
  void sweep_all(const char* label, const Grid& grid, const Constants& alloy, const auto& term_of) const {
    grid.all_mixed.each_sweep([&](const Sweep& sweep) {
      for_each_cell(sweep, task(label, any_kind, term_of(in_solid(model_, sweep.patches.solid, alloy))));
    });
  }

  /// The sums of the first of `results_`.
  std::vector<double> over_ranks(const Grid& grid, int count) const {
    std::vector<double> values = to_vector(Borrowed<double>(results_.data(), count));
    reduce_in_place<double>(grid.comm, values, MPI_SUM);
    return values;
  }

  template <int sums, int maxima>
  Tally<sums, maxima> tally_over_ranks(const Grid& grid, const auto& take) const {
    auto* place = reinterpret_cast<Tally<sums, maxima>*>(results_.data());
    take(ResultOf<Tally<sums, maxima>>(place));
    Tally<sums, maxima> all = to_vector(Borrowed<Tally<sums, maxima>>(place, 1)).front();
    reduce_in_place<double>(grid.comm, all.sum, MPI_SUM);
    if (maxima > 0) reduce_in_place<double>(grid.comm, all.most, MPI_MAX);
    return all;
  }

  /// Work arrays are kept, because allocating on a device stops all its work.
  static const Array<double>& zeroed(Array<double>& array, std::size_t size) {
    if (array.size() != size) array = uninitialised<double>("residual work", size);
    set_zero<double>(array);
    return array;
  }

  const Model& model_;
  TermChain<double, N, AllTerms> listed_ = decltype(listed_)::from(model_.terms.data());
  mutable Array<double> force_ghosts_, energy_;
  Array<double> results_ = zeros<double>("results", 2 * N + 5 + model_.terms.size());
};

template <int N>
std::unique_ptr<Physics> physics_for(const Model& model) {
  return std::make_unique<PhysicsOf<N>>(model);
}

}  // namespace bain
