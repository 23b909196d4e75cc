#include "output/progress_display.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>

#include "base/mpi.hpp"

namespace bain {
namespace {

/// Open MPI gives its ranks a pseudo-terminal even when its own output is a file, so ask where that goes.
bool writes_to_terminal() {
  const char* kind = std::getenv("TERM");
  if (isatty(STDOUT_FILENO) == 0 || (kind != nullptr && std::string_view(kind) == "dumb")) return false;
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) return true;
  std::error_code unknown;
  const std::string outer = std::filesystem::read_symlink(fmt::format("/proc/{}/fd/1", getppid()), unknown);
  const std::string own = std::filesystem::read_symlink("/proc/self/fd/1", unknown);
  return outer != own && (outer.starts_with("/dev/pts/") || outer.starts_with("/dev/tty"));
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

/// A trace in a large specimen does not read as none.
std::string percent_text(double share) {
  const double percent = 100 * share;
  return percent > 0 && percent < 0.1 ? fmt::format("{:.2g}%", percent) : fmt::format("{:.2f}%", percent);
}

}  // namespace

ProgressDisplay::ProgressDisplay(double start, double end, bool periodic)
    : end_(end), periodic_(periodic), terminal_(writes_to_terminal()), recent_{{MPI_Wtime(), start}} {}

ProgressDisplay::~ProgressDisplay() {
  if (bar_shown_) say("\n");
}

void ProgressDisplay::show(const StepRecord& r) {
  recent_.push_back({MPI_Wtime(), r.time_s});
  if (recent_.size() > 10) recent_.pop_front();
  const double pace = (recent_.back().wall - recent_.front().wall) / (r.time_s - recent_.front().time);
  const std::string left = duration_text(pace * (end_ - r.time_s));
  const auto largest = [](const Means& means) {
    return std::ranges::max(means, {}, [](double x) { return std::abs(x); });
  };
  const std::string loading = periodic_ ? fmt::format("strain {:7.3f} %  stress {:7.1f} MPa",
                                                      100 * largest(r.strain), largest(r.stress_MPa))
                              : terminal_
                                  ? fmt::format("depth {:.2f} nm  load {:.2f} uN", r.depth_nm, r.load_uN)
                                  : fmt::format("depth {:7.3f} nm  load {:9.4f} uN", r.depth_nm, r.load_uN);
  if (!terminal_) {
    return say(fmt::format(
        "step {:4}  time {:8.4f} s  {}  martensite {:>8}  Newton {:2}  linear {:3}  left {}\n", r.step,
        r.time_s, loading, percent_text(r.census.martensite), r.newton_its, r.linear_its, left));
  }
  constexpr std::size_t cells = 12;
  const auto done = static_cast<std::size_t>(cells * r.time_s / end_);
  const std::string bar =
      fmt::format("[{:.<{}}] {:3.0f}%  {}  its {}/{}  left {}", std::string(done, '#'), cells,
                  100 * r.time_s / end_, loading, r.newton_its, r.linear_its, left);
  say("\r" + bar.substr(0, terminal_width() - 1) + "\033[K");
  bar_shown_ = true;
}

std::string duration_text(double seconds) {
  const std::int64_t whole = std::llround(seconds);
  if (whole < 60) return fmt::format("{}s", whole);
  if (whole < 3600) return fmt::format("{}m{:02}s", whole / 60, whole % 60);
  return fmt::format("{}h{:02}m", whole / 3600, whole / 60 % 60);
}

void say(const std::string& text) {
  if (rank_of(MPI_COMM_WORLD) != 0) return;
  static_cast<void>(std::fputs(text.c_str(), stdout));
  static_cast<void>(std::fflush(stdout));
}

}  // namespace bain
