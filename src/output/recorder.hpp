// The observer of a run: it takes each accepted step and keeps the output folder up to date.
#pragma once

#include <fmt/core.h>

#include "output/checkpoint.hpp"
#include "output/fields.hpp"
#include "output/history.hpp"
#include "output/load_error.hpp"
#include "output/summary.hpp"

namespace bain {

class Recorder {
 public:
  /// Winds the folder back to the `ledger` from which the simulation goes on; with no step in that, empties
  /// it. `elapsed` gives the seconds since this leg began.
  Recorder(const Case& c, const Folder& folder, Simulation& simulation, Ledger ledger,
           std::function<double()> elapsed)
      : case_(c),
        folder_(folder),
        simulation_(simulation),
        comm_(simulation.problem().grid().comm),
        profile_(simulation.problem().grid().profile),
        elapsed_(std::move(elapsed)),
        start_(ledger.progress),
        earlier_wall_s_(ledger.wall_s),
        saved_step_(start_.step),
        load_error_(ledger.load_error) {
    const auto timer = profile_.time(Phase::output);
    on_first_rank(comm_, [&] {
      if (start_.step == 0) folder.clear();
      remove_file(folder.summary());
      folder.write_case(c.resolved());
      history_.emplace(folder.history(), c.material.variants(),
                       gauges_of(c, simulation.problem().hierarchy().tree.topology().mesh()), ledger.history,
                       simulation.problem().unknowns());
    });
    fields_.emplace(c, folder, simulation, std::move(ledger.frames));
  }

  void accept(const StepRecord& record) {
    const auto timer = profile_.time(Phase::output);
    const Case::Output& output = case_.output;
    profile_.peak_heap_bytes();
    on_first_rank(comm_, [&] { history_->append(record); });
    load_uN_ = record.load_uN;
    if (is_loading() && just_after(record.time_s) >= end_of_loading_) estimate();
    if (output.fields && (simulation_.finished() || frame_is_due(output, simulation_.progress())))
      fields_->write_frame();
    const bool by_steps =
        output.checkpoint_every_steps > 0 && record.step % output.checkpoint_every_steps == 0;
    const bool by_clock =
        output.checkpoint_every_minutes > 0 && elapsed_() - saved_at_ >= 60 * output.checkpoint_every_minutes;
    if (on_any_rank(comm_, by_steps || by_clock)) checkpoint();
  }

  /// Saves the last accepted step and the summary. `status` is as the summary's.
  void close(const char* status) {
    {
      // The checkpoint comes first, as a kill may be a second away. It does not list the frame after it, so a
      // restart removes that and ends with the frames of an unbroken run.
      const auto timer = profile_.time(Phase::output);
      checkpoint();
      if (case_.output.fields) fields_->write_frame();
      if (is_loading()) estimate();
    }
    write_summary(status, "");
  }

  /// The same for a run that `cause` has ended. It saves each part that it can, and warns of the others.
  void salvage(const Error& cause) {
    const auto attempt = [&](const char* what, const auto& write) {
      try {
        raising_alone(write);
      } catch (const Error& error) {
        if (rank_of(comm_) == 0 && std::string_view(error.what()) != cause.what())
          fmt::print(stderr, "bain: warning: the last {} is not saved: {}\n", what, error.what());
      }
    };
    attempt("checkpoint", [&] { checkpoint(); });
    if (case_.output.fields) attempt("frame", [&] { fields_->write_frame(); });
    attempt("summary",
            [&] { write_summary(cause.status() == Status::stopped ? "stopped" : "failed", cause.what()); });
  }

  /// Of all legs.
  double wall_s() const { return earlier_wall_s_ + elapsed_(); }

  const LoadError& load_error() const { return load_error_; }

 private:
  bool is_loading() const { return simulation_.progress().time <= just_after(end_of_loading_); }

  /// If this leg has taken the last step.
  void estimate() {
    if (load_uN_) load_error_ = estimate_error(case_, simulation_, *load_uN_);
    load_uN_.reset();
  }

  void checkpoint() {
    const Progress& progress = simulation_.progress();
    if (progress.step == saved_step_) return;
    const Ledger ledger{
        progress,
        reduced(comm_, wall_s(), MPI_MAX),
        case_.resolved(),
        history_ ? history_->text() : "",
        fields_->frames(),
        simulation_.adapts() ? simulation_.problem().hierarchy().tree.codes() : std::vector<char>(),
        load_error_};
    write_checkpoint(folder_, ledger, simulation_);
    saved_step_ = progress.step;
    saved_at_ = elapsed_();
  }

  void write_summary(const char* status, const std::string& error) {
    Json summary = summarise(simulation_, status, start_, wall_s());
    summary["load_error"] = {{"time_s", load_error_.time},
                             {"walls", load_error_.walls},
                             {"mesh", load_error_.mesh},
                             {"contact", load_error_.contact}};
    if (!error.empty()) summary["error"] = error;
    on_first_rank(comm_, [&] { write_atomically(folder_.summary(), json_text(summary)); });
  }

  const Case& case_;
  const Folder& folder_;
  Simulation& simulation_;
  MPI_Comm comm_;
  Profile& profile_;
  std::function<double()> elapsed_;
  std::optional<History> history_;
  std::optional<Fields> fields_;
  Progress start_;
  double earlier_wall_s_;
  std::int64_t saved_step_;
  double saved_at_ = 0;
  double end_of_loading_ = case_.programme().end_of_loading();
  LoadError load_error_;
  std::optional<double> load_uN_;  // Of the last step.
};

}  // namespace bain
