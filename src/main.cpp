#include <fmt/core.h>

#include "base/mpi.hpp"
#include "base/runtime.hpp"
#include "cli/commands.hpp"

// Any other exception must reach the ErrorChannel without unwinding, since one rank may be alone with it.
int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  using namespace bain;
  StopRequest stop;
  if (argc > 1 && std::string_view(argv[1]) == "run") StopRequest::catch_signals();
  const MpiRuntime mpi(argc, argv);
  const ErrorChannel channel;
  try {
    return static_cast<int>(dispatch({argv + 1, argv + argc}, stop));
  } catch (const Error& error) {
    if (rank_of(MPI_COMM_WORLD) == 0) fmt::print(stderr, "bain: {}\n", error.what());
    return static_cast<int>(error.status());
  }
}
