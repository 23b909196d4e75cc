#include "base/error.hpp"

#include <fmt/core.h>

#include <chrono>
#include <cstdlib>
#include <new>
#include <thread>

#include "base/mpi.hpp"

namespace bain {
namespace {

// A terminate handler takes no argument, so it can find its communicator only here.
MPI_Comm& channel() {
  static MPI_Comm comm = MPI_COMM_NULL;
  return comm;
}

bool all_ranks_arrive() {
  if (channel() == MPI_COMM_NULL) return true;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(channel(), &request);
  const double deadline = MPI_Wtime() + 3;
  for (int arrived = 0; MPI_Wtime() < deadline;) {
    MPI_Test(&request, &arrived, MPI_STATUS_IGNORE);
    if (arrived != 0) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return false;
}

[[noreturn]] void abort_job(const std::string& message) {
  fmt::print(stderr, "bain: on rank {}: {}\n", rank_of(MPI_COMM_WORLD), message);
  MPI_Abort(MPI_COMM_WORLD, static_cast<int>(Status::failed));
  std::_Exit(static_cast<int>(Status::failed));
}

[[noreturn]] void end_on_exception() {
  const std::string message = describe_current_exception();
  if (!all_ranks_arrive()) abort_job(message);
  if (rank_of(MPI_COMM_WORLD) == 0) fmt::print(stderr, "bain: {}\n", message);
  MPI_Barrier(channel());
  std::_Exit(static_cast<int>(Status::failed));
}

}  // namespace

std::string describe_current_exception() {
  try {
    if (std::current_exception()) std::rethrow_exception(std::current_exception());
  } catch (const std::bad_alloc&) {
    return out_of_memory;
  } catch (const std::exception& error) {
    const std::string text = error.what();  // Kokkos has no type for it.
    return text.find("failed to allocate") != std::string::npos
               ? fmt::format("{} ({})", out_of_memory, text.substr(0, text.find('\n')))
               : text;
  }
  return "an unknown error";
}

void together(MPI_Comm comm, const std::function<void()>& work) {
  std::string message;
  int first = size_of(comm);
  try {
    work();
  } catch (const Error& error) {
    message = static_cast<char>(error.status()) + std::string(error.what());
    first = rank_of(comm);
  } catch (const std::bad_alloc&) {
    message = static_cast<char>(Status::failed) + std::string(out_of_memory);
    first = rank_of(comm);
  }
  first = reduced(comm, first, MPI_MIN);
  if (first == size_of(comm)) return;
  broadcast(comm, message, first);
  throw Error(static_cast<Status>(message.front()), message.substr(1));
}

void on_first_rank(MPI_Comm comm, const std::function<void()>& work) {
  together(comm, [&] {
    if (rank_of(comm) == 0) work();
  });
}

void raise_alone(const Error& error) {
  if (!all_ranks_arrive()) abort_job(error.what());
  throw error;
}

ErrorChannel::ErrorChannel() {
  MPI_Comm_dup(MPI_COMM_WORLD, &channel());
  std::set_terminate(end_on_exception);
}

ErrorChannel::~ErrorChannel() {
  std::set_terminate(std::abort);
  MPI_Comm_free(&channel());
}

}  // namespace bain
