// Tangent for one precision and variant count. Only the files in instances/ include it.
#pragma once

#include "kernels/loop/nodes.hpp"
#include "kernels/loop/smoother.hpp"
#include "kernels/terms/list.hpp"
#include "physics/tangent.hpp"

namespace bain {

template <class Scalar, int N, class List>
class TangentOf final : public Tangent {
  static constexpr bool exact = std::is_same_v<Scalar, double>;
  static constexpr int n = eta_slot(N);
  using Work = Workspace<Scalar, N>;

 public:
  TangentOf(const Model& model, const Grid& grid)
      : model_(model),
        grid_(grid),
        state_(zeros<Scalar>("state", Work::values_at(grid.nodes))),
        room_(zeros<Scalar>("work", Work::room_for(grid.nodes, grid.owned_nodes))),
        flags_(zeros<int>("node flags", grid.nodes)),
        schedule_(grid.make_schedule()),
        work_(room_, grid.nodes, grid.owned_nodes, grid.fixed) {}

  void linearise(const Linearisation& at) override {
    const auto& [step, state, weights, contact, unloaded] = at;
    unloaded_ = unloaded;
    narrow_.reset();
    contact_ = contact;
    strain_ = state.strain;
    const Field<Scalar> own = field_of(state_, grid_.owned_nodes, n);
    convert<Scalar>(state.owned, own.owned);
    convert<Scalar>(state.ghost, own.ghost);
    centroid_ = cell_model<Scalar, N, List>(model_, model_.smoother_step(step), false);
    if constexpr (!exact) cheapen(model_, centroid_);
    blocks_viscosity_ = to_packed<Scalar, N>(model_.viscosity / model_.blocks_step(step));
    ruled_ = cell_model<Scalar, N, List>(model_, step, model_.full_quadrature);
    rough_ = exact ? ruled_ : centroid_;
    rough_.phase_field.viscosity = ruled_.phase_field.viscosity;
    mark_nodes<Scalar, N>(model_.nodal_stiffness(step), model_.restraint.has_threshold(), grid_.volume,
                          grid_.node_size, state, grid_.field(Reading(weights).view(), {}),
                          work_.blocks.weights, flags_);
    grid_.fetch(field_of(flags_, grid_.owned_nodes, 1));
    if constexpr (!exact) {
      for (const Sweep& sweep : schedule_.interior) mark_patches(sweep.patches, flags_, state, sweep.kind);
      grid_.share_among_threads(schedule_);
    }
  }

  void apply(Fidelity fidelity, Vec x, Vec y) const override {
    const auto timer =
        grid_.profile.time(fidelity <= Fidelity::smoother ? Phase::smoother_tangent : Phase::tangent);
    const Reading direction(x);
    const Writing result(y);
    SmoothingPass<Scalar, N>{work_, true, direction.view().data()}.run_all();
    add_product(fidelity);
    finish_product(work_, {direction.view()}, {result.view()});
  }

  Means strain_column(Fidelity fidelity, int component, Vec y) const override {
    const auto timer = grid_.profile.time(Phase::tangent);
    Symmetric<double> unit{};
    unit[component] = 1;
    set_zero<Scalar>(work_.change.values);
    set_zero<Scalar>(work_.force.values);
    const Symmetric<double> moment = grid_.moment_of([&] { add_forces(fidelity, unit); });
    const Writing result(y);
    convert<double, Scalar>(split(work_.force).owned, result.view());
    zero_at(grid_.supported, result.view());
    return Means(moment.entry);
  }

  void build_blocks() override {
    const auto timer = grid_.profile.time(Phase::build_blocks);
    with_block_sums([&] { invert_blocks(work_.blocks); });
    if (exact || device().own_memory) return;
    const auto halo_timer = grid_.profile.time(Phase::halo);
    set_zero<Scalar>(split(work_.change).ghost);
    narrow_.emplace(grid_.halo, std::span(work_.blocks.is_split.data(), grid_.owned_nodes), n);
  }

  void smooth(const Chebyshev& polynomial, Vec b, Vec x, bool from_zero) const override {
    const auto timer = grid_.profile.time(Phase::apply_blocks);
    const Reading right_side(b);
    const Updating solution(x);
    SmoothingPass<Scalar, N> pass{work_, true, from_zero ? nullptr : solution.view().data(),
                                  right_side.view().data()};
    for (int k = 0; k < polynomial.degree; ++k) {
      if (k > 0 || !from_zero) {
        pass.run_all();
        pass.begins = false;
        const auto product_timer = grid_.profile.time(Phase::smoother_tangent);
        add_product(k == 0 ? Fidelity::smoother : Fidelity::stressless);
      }
      const auto [keep, gain] = polynomial.step(k);
      pass.keep = static_cast<Scalar>(keep);
      pass.gain = static_cast<Scalar>(gain);
    }
    pass.solution = solution.view().data();
    pass.run_all();
  }

  void remainder(Vec /*b*/, Vec x, Vec result) const override {
    const auto timer = grid_.profile.time(Phase::smoother_tangent);
    add_product(Fidelity::stressless);
    finish_remainder(work_, {Reading(x).view()}, {Writing(result).view()});
  }

  void apply_inverse_blocks(Vec x, Vec y) const override {
    const auto timer = grid_.profile.time(Phase::apply_blocks);
    const Reading given(x);
    convert<Scalar>(given.view(), split(work_.change).owned);
    for_each("apply blocks", work_.blocks.runs(),
             InverseBlocks<Scalar, N>{work_.blocks, work_.change, {given.view()}, {Writing(y).view()}});
  }

  void diagonal(Vec y) const override {
    with_block_sums([&] { block_diagonal(work_.blocks, {Writing(y).view()}); });
  }

  Array<const int> node_flags() const override { return flags_; }
  const Schedule& schedule() const override { return schedule_; }

 private:
  template <int stride>
  Field<Scalar> split(const Nodal<Scalar, stride>& all) const {
    return field_of(all.values, grid_.owned_nodes, stride);
  }

  /// No split node lies in a mixed patch, and only Newton's own tangent needs the η of other patches.
  const Halo& halo_for(Fidelity fidelity) const {
    return narrow_ && fidelity != Fidelity::newton ? *narrow_ : grid_.halo;
  }

  /// The contact adds to ghosts, so it goes with a sweep of the border, if there is any.
  template <class Job>
  SideJob<Job> with_last(const Sweep& sweep, const Job& job) const {
    const Sweep& last = (grid_.nodes > grid_.owned_nodes ? schedule_.border : schedule_.interior).back();
    return {&sweep == &last ? contact_.node_count() : 0, job};
  }

  template <class Use>
  void with_block_sums(const Use& use) const {
    const Nodal<const Scalar, n> state{state_, strain_};
    const Nodal<Scalar, packed_size(n)> sums = work_.blocks.sums;
    set_zero<Scalar>(sums.values);
    grid_.overlap(schedule_, split(sums), grid_.halo, [&](const Sweep& sweep) {
      auto whole = task("blocks", mixed,
                        BlockTerm<Scalar, N, List, exact>{{{{state}, sums}},
                                                          in_solid(model_, sweep.patches.solid, centroid_)});
      whole.term.model.phase_field.viscosity = blocks_viscosity_;
      const auto contact = with_last(sweep, ContactBlocks<Scalar, packed_size(n)>{contact_, sums});
      if constexpr (exact) {
        for_each_cell(sweep, contact, whole);
      } else {
        const Austenite<Scalar>& austenite = whole.term.model.elastic.law.austenite;
        for_each_cell(sweep, contact, whole,
                      task("strained blocks", strained,
                           AusteniteBlockTerm<Scalar, N, strained>{{{{state}, sums}}, austenite}),
                      task("unstrained blocks", unstrained,
                           AusteniteBlockTerm<Scalar, N, unstrained>{{{{state}, sums}}, austenite}));
      }
    });
    use();
    set_zero<Scalar>(split(work_.force).ghost);
  }

  /// Adds the cell and contact terms of tangent × `work_.change` to `work_.force`.
  void add_product(Fidelity fidelity) const {
    grid_.fetch(split(work_.change), halo_for(fidelity));
    add_forces(fidelity, {});
  }

  /// The same with its ghosts up to date, and with that change of the mean strain.
  void add_forces(Fidelity fidelity, const Symmetric<double>& strain) const {
    grid_.overlap(schedule_, split(work_.force), halo_for(fidelity), [&](const Sweep& sweep) {
      add_cells(fidelity, sweep, {work_.change.values, strain});
    });
    set_zero<Scalar>(split(work_.force).ghost);
  }

  void add_cells(Fidelity fidelity, const Sweep& sweep, const Nodal<const Scalar, n>& direction) const {
    const Nodal<const Scalar, n> state{state_, strain_};
    const int solid = sweep.patches.solid;
    const CellModel<Scalar, N, List> cell = in_solid(model_, solid,
                                                     fidelity < Fidelity::rough    ? centroid_
                                                     : fidelity == Fidelity::rough ? rough_
                                                                                   : ruled_);
    // Austenite's kernels leave a misfit out, and so err by about its size.
    if (fidelity == Fidelity::held && !model_.solids[solid].misfit.isOnes(0)) fidelity = Fidelity::newton;
    const auto whole = [&](auto stressed, int kinds, const Rule<Scalar>& rule) {
      TangentTerm<Scalar, N, List, decltype(stressed)::value> term{{{state, direction}, work_.force}, cell};
      term.model.elastic.rule = rule;
      return task("tangent", kinds, term);
    };
    const auto contact = with_last(sweep, ContactTangent<Scalar, n>{contact_, direction, work_.force});
    const auto by_kind = [&](auto stressed) {
      const int linear = fidelity == Fidelity::held ? 0 : unstrained;
      const Austenite<Scalar>& austenite = cell.elastic.law.austenite;
      for_each_cell(sweep, contact, whole(stressed, mixed, cell.elastic.rule),
                    task("strained tangent", (strained | unstrained) ^ linear,
                         StrainedTangentTerm<Scalar, N, decltype(stressed)::value>{
                             {{state, direction}, work_.force}, austenite}),
                    task("unstrained tangent", linear,
                         UnstrainedTangentTerm<Scalar, N>{{{direction}, work_.force}, austenite}));
    };
    constexpr std::true_type with_stress;
    if constexpr (exact) {
      for_each_cell(sweep, contact, whole(with_stress, mixed, cell.elastic.rule));
    } else if (fidelity == Fidelity::newton) {
      for_each_cell(sweep, contact, whole(with_stress, mixed, cell.elastic.rule),
                    whole(with_stress, strained | unstrained, centroid_.elastic.rule));
    } else if (fidelity == Fidelity::stressless || (fidelity <= Fidelity::rough && unloaded_)) {
      by_kind(std::false_type{});
    } else {
      by_kind(with_stress);
    }
  }

  const Model& model_;
  const Grid& grid_;
  Array<Scalar> state_;
  Array<Scalar> room_;
  Array<int> flags_;
  Schedule schedule_;
  std::optional<Halo> narrow_;
  Contact contact_{};
  Symmetric<double> strain_{};
  Work work_;
  CellModel<Scalar, N, List> centroid_{}, rough_{}, ruled_{};
  Packed<Scalar, N> blocks_viscosity_{};
  bool unloaded_ = false;
};

template <class Scalar, int N>
std::unique_ptr<Tangent> make_tangent(const Model& model, const Grid& grid) {
  // Extensions that are not used still take registers. A host's exact tangent is too rare to compile twice.
  if constexpr (on_device || std::is_same_v<Scalar, float>) {
    if (!model.extended) return std::make_unique<TangentOf<Scalar, N, PaperOnly>>(model, grid);
  }
  return std::make_unique<TangentOf<Scalar, N, AllTerms>>(model, grid);
}

}  // namespace bain
