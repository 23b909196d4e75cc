// All that a run carries from step to step on one mesh, declared once. Checkpoints, frames and the move to a
// new mesh loop over it.
#pragma once

#include <fmt/core.h>

#include "physics/problem.hpp"
#include "stepping/records.hpp"

namespace bain {

/// Its values are the leading `columns` of each node in a vector of the grid.
struct NodalField {
  std::string name;  ///< In a checkpoint. With none it is not saved.
  const char* unit;
  int columns;
  NewMesh rule;
  std::vector<Quantity> shown;  ///< In a frame.
  OwnedVec values;
};

struct GlobalUnknown {
  std::string name;  ///< In a checkpoint and in a frame.
  double* value;
  bool of_last_step;  ///< If not, it is of an earlier one, and in no frame.
  bool handed_on;     ///< To a run that starts from this one.
};

class State : Pinned {
 public:
  /// For a scheme of that `order`. All is zero.
  State(const Problem& problem, int order) : problem_(problem), keeps_three_(order == 3) {
    const NodeLayout& layout = problem.grid().layout;
    const auto declare = [&](const char* name, const char* unit, int columns, NewMesh rule) -> NodalField& {
      return fields.emplace_back(NodalField{name, unit, columns, rule, {}, problem.grid().make_vector()});
    };
    constexpr const char* units = "nm for the first three columns, then 1";
    for (const char* name : {"state", "previous_state", ""})
      declare(name, units, layout.used(), NewMesh::interpolate);
    if (keeps_three_) declare("earliest_state", units, layout.used(), NewMesh::interpolate);
    fields[0].shown.push_back({"displacement_nm", "nm", 0, eta_slot(0)});
    for (int i = 0; i < layout.variants; ++i)
      fields[0].shown.push_back({fmt::format("eta_{}", i + 1), "1", eta_slot(i), 1});

    if (problem.model().restraint.has_threshold())
      anchors_ = declare("anchors", "1", layout.variants + 1, NewMesh::interpolate).values;
    for (const TermInput& input : problem.model().terms) {
      const TermFacts& facts = known_terms()[own_.size()].facts;
      own_.push_back(nullptr);
      if (!input.on || facts.state == nullptr) continue;
      NodalField& field = declare(facts.state, "1", layout.variants + 1, facts.new_mesh);
      for (int i = 0; i < field.columns; ++i)
        field.shown.push_back({fmt::format("{}_{}", field.name, i), "1", i, 1});
      own_.back() = field.values;
    }
    for (const NodalField& field : fields) check(VecZeroEntries(field.values));

    globals.push_back({"depth_nm", &now_.depth, true, false});
    if (problem.model().entropy > 0) {
      globals.push_back({"warming_K", &now_.warming, true, false});
      globals.push_back({"previous_warming_K", &earlier_.warming, false, false});
      if (keeps_three_) globals.push_back({"earliest_warming_K", &earliest_warming_, false, false});
    }
    if (keeps_three_) globals.push_back({"earliest_step_s", &earliest_step_, false, false});
    for (int k = 0; problem.grid().periodic && k < 6; ++k) {
      globals.push_back({fmt::format("strain_{}", mean_names.at(k)), &now_.strain[k], true, true});
      globals.push_back({fmt::format("stress_{}_GPa", mean_names.at(k)), &now_.stress[k], true, true});
      globals.push_back(
          {fmt::format("previous_strain_{}", mean_names.at(k)), &earlier_.strain[k], false, false});
    }
  }

  Vec last() const { return fields[0].values; }  ///< The unknowns of the last two accepted steps,
  Vec before() const { return fields[1].values; }
  Vec trial() const { return fields[2].values; }  ///< and of the step under way.
  Vec anchors() const { return anchors_; }        ///< Null without thresholds.
  const Globals& now() const { return now_; }     ///< Of those two steps.
  const Globals& earlier() const { return earlier_; }
  double depth() const { return now_.depth; }

  /// The third order has a third state, this long before the second. Without one the length is zero.
  double earliest_step() const { return earliest_step_; }
  Vec earliest() const { return keeps_three_ ? fields[3].values : Vec{}; }
  double earliest_warming() const { return earliest_warming_; }

  std::vector<Quantity> shown() const {
    std::vector<Quantity> all;
    for (const NodalField& field : fields) all.insert(all.end(), field.shown.begin(), field.shown.end());
    return all;
  }

  /// Of a step from here.
  Step step(double duration) const {
    return {duration, now_.depth, own_, anchors_, now_.warming, now_.strain};
  }

  /// Sets what follows from the last unknowns at that `setting` of the programme: all of it, or what starts
  /// anew on a new mesh.
  void derive(double setting, bool all) {
    std::vector<Vec> starting = own_;
    for (const NodalField& field : fields) {
      if (!all && field.rule != NewMesh::start_anew)
        std::ranges::replace(starting, Vec{field.values}, nullptr);
    }
    problem_.physics().advance_own(problem_.grid(), {0, 0, starting, all ? anchors_ : nullptr}, last());
    find_depth(setting);
  }

  void find_depth(double setting) { now_.depth = problem_.depth_at(last(), setting, depth()); }

  /// From a mesh that differs by one level at most, however it is cut.
  void take(const State& other, double setting) {
    const Interpolation move = problem_.hierarchy().move_from(other.problem_.hierarchy());
    for (std::size_t k = 0; k < fields.size(); ++k)
      check(MatMult(move, other.fields[k].values, fields[k].values));
    now_ = other.now_;
    earlier_ = other.earlier_;
    earliest_warming_ = other.earliest_warming_;
    earliest_step_ = other.earliest_step_;
    derive(setting, false);
  }

  /// A new vector takes no memory until it is written.
  void forget_trial() { fields[2].values = problem_.grid().make_vector(); }

  /// The trial becomes the last, after steps of these lengths.
  void accept(const Reaction& found, double duration, double last_duration) {
    if (keeps_three_) {
      std::swap(fields[3].values, fields[1].values);
      earliest_warming_ = earlier_.warming;
      earliest_step_ = last_duration;
    }
    std::swap(fields[1].values, fields[0].values);
    std::swap(fields[0].values, fields[2].values);
    earlier_ = std::exchange(now_, found);
    problem_.grid().hold_origin(last());
    problem_.physics().advance_own(problem_.grid(), step(duration), last());
  }

  std::vector<NodalField> fields;
  std::vector<GlobalUnknown> globals;  ///< They keep their values on a new mesh, but for the depth.

 private:
  const Problem& problem_;
  bool keeps_three_;
  Globals now_, earlier_;
  double earliest_warming_ = 0, earliest_step_ = 0;
  Vec anchors_ = nullptr;
  std::vector<Vec> own_;
};

/// Plants η in a state that is zero. Every value follows from a node's position or key, and so not from the
/// ranks.
void set_initial_state(const Case& c, const Hierarchy& hierarchy, Vec state);

}  // namespace bain
