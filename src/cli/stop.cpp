#include "cli/stop.hpp"

#include <fmt/core.h>

#include <atomic>
#include <csignal>
#include <regex>

#include "base/error.hpp"
#include "base/mpi.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

constexpr int out_of_time = 1000;  // No signal has this number.

// A signal handler can reach nothing else.
std::atomic<int> received{0};  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

extern "C" void note_signal(int signal) { received = signal; }

}  // namespace

void StopRequest::catch_signals() {
  for (const int signal : {SIGUSR1, SIGTERM, SIGINT}) {
    struct sigaction action {};
    action.sa_handler = note_signal;
    action.sa_flags = static_cast<int>(SA_RESTART | (signal == SIGINT ? SA_RESETHAND : 0));
    sigaction(signal, &action, nullptr);
  }
  // These two become errors of the write that caused them.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
}

bool StopRequest::poll(MPI_Comm comm) {
  cause_ = reduced(comm, elapsed() >= limit_ ? out_of_time : received.load(), MPI_MAX);
  return cause_ != 0;
}

std::string StopRequest::cause() const {
  return cause_ == out_of_time ? "--wall-time"
         : cause_ == SIGUSR1   ? "SIGUSR1"
         : cause_ == SIGTERM   ? "SIGTERM"
                               : "SIGINT";
}

double parse_duration(const std::string& text) {
  std::smatch part;
  const auto number = [&](int k) { return part[k].matched ? std::stod(part[k]) : 0.0; };
  const std::string word = text.size() <= 32 ? lower_case(text) : "";
  if (std::regex_match(word, part, std::regex(R"((\d+\.?\d*|\.\d+) ?(s|m|min|h|d)?)"))) {
    return number(1) * (part[2] == "d"                       ? 86400
                        : part[2] == "h"                     ? 3600
                        : part[2] == "m" || part[2] == "min" ? 60
                                                             : 1);
  }
  if (std::regex_match(word, part, std::regex(R"((?:(?:(\d+)-)?(\d+):)?(\d+):(\d+))"))) {
    return ((number(1) * 24 + number(2)) * 60 + number(3)) * 60 + number(4);
  }
  throw InputError(
      fmt::format("--wall-time {} is not a duration; write seconds, 90m, 1.5h or 01:30:00", in_quotes(text)));
}

}  // namespace bain
