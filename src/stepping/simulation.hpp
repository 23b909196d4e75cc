// Steps a case through its loading programme, on meshes that follow it if the case asks for that.
#pragma once

#include "check/footprint.hpp"
#include "stepping/needs.hpp"
#include "stepping/records.hpp"
#include "stepping/stage.hpp"

namespace bain {

/// What a run is told from outside its case.
struct Surroundings {
  /// Asked before each Newton iteration. It must give all ranks one answer.
  std::function<bool()> stop = [] { return false; };
  Memory memory{};
  std::vector<char> tree{};  ///< The codes of a checkpoint's, to start from.
};

class Simulation : Pinned {
 public:
  Simulation(MPI_Comm comm, Case c, Profile& profile, Surroundings surroundings = {});

  bool finished() const { return just_after(progress_.time) >= programme().end(); }

  /// Takes one step, or returns nothing if told to stop. It throws if the step fails for good, or needs too
  /// large a mesh. In all these cases the last accepted step stays as it was, on its own mesh.
  std::optional<StepRecord> advance();

  /// After a failure, frees all that the last accepted step does not need.
  void abandon_step();

  /// A restart fills these.
  Progress& progress() { return progress_; }
  State& state() { return accepted_->state; }

  const Programme& programme() const { return case_.programme(); }
  /// How often the tree has been cut anew for its balance alone, since this object was made.
  int cuts() const { return cuts_; }
  bool adapts() const { return case_.mesh.adapt; }

  /// Of the last accepted step, and valid until the next.
  Problem& problem() { return accepted_->problem; }
  Stage& accepted() { return *accepted_; }
  Newton& newton() { return accepted_->newton(); }

 private:
  enum class Verdict : std::uint8_t { accepted, refused, outran, stopped };

  double last_duration() const { return progress_.time - progress_.previous_time; }
  Stage& working() { return adapted_ ? *adapted_ : *accepted_; }
  Extrapolation extrapolation(double end) const;

  /// Sets the trial state to the first guess of a step, and returns the size of its first residual.
  double predict(Increment& step, double end);

  /// Solves for the trial state with the size that `next` has, and updates that and what the step has found.
  Verdict try_step(Progress& next, Census& census, Reaction& found);

  /// Judges the step to the trial state by its error, and sets the size of the next try.
  bool is_accurate(const Increment& step, const Reaction& found, double taken, const Census& census,
                   double& next_size);

  /// Changes the mesh if the last accepted state asks for that.
  void adapt_ahead();

  /// Refines the mesh and returns true if the step that led to the trial state has outrun it.
  bool catch_up(const Moment& moment);

  /// Goes on until the `unknowns`, which it carries along, have no urgent need.
  void change_mesh(Tree tree, Vec (State::*unknowns)() const, const Moment& moment);

  /// Cuts the tree again if its imbalance has cost enough.
  void balance();

  /// Makes a stage on that tree the working one.
  void move_to(Tree tree);

  /// The limit that a mesh of so many nodes would pass, if the mesh adapts.
  std::optional<std::string> too_large(double nodes) const;
  [[noreturn]] void fail(const Newton::Result& result, double end, const Given& given) const;

  MPI_Comm comm_;
  Case case_;
  Profile& profile_;
  Surroundings surroundings_;
  StepControl control_;
  Topology topology_;
  Aggregates aggregates_;
  Progress progress_;
  std::unique_ptr<Stage> accepted_;
  std::unique_ptr<Stage> adapted_;  // While a step is tried on another mesh.
  int cuts_ = 0;
  int halvings_ = 0;  // Of the step under way.
  int last_newton_its_ = tuned::desired_newton_its;
  std::optional<Needs> needs_;  // Of the last accepted state, if they are known.
};

}  // namespace bain
