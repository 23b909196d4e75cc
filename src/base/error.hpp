// How a run ends badly: with one message and one exit status, however many ranks it has.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>

#include "base/pinned.hpp"

namespace bain {

enum class Status : std::uint8_t { finished = 0, failed = 1, bad_input = 2, stopped = 3 };

/// Every rank must throw it together, since unwinding destroys objects that they share.
class Error : public std::runtime_error {
 public:
  Error(Status status, const std::string& message) : std::runtime_error(message), status_(status) {}
  Status status() const { return status_; }

 private:
  Status status_;
};

class InputError : public Error {
 public:
  explicit InputError(const std::string& message) : Error(Status::bad_input, message) {}
};

class Failure : public Error {
 public:
  explicit Failure(const std::string& message) : Error(Status::failed, message) {}
};

/// Runs `work`, which must not communicate, and throws on every rank the Error of the first rank that had
/// one.
void together(MPI_Comm comm, const std::function<void()>& work);

/// The same for work that only the first rank does.
void on_first_rank(MPI_Comm comm, const std::function<void()>& work);

/// For an error that other ranks may or may not share. If they all report one within a few seconds it is
/// thrown on each. Otherwise they are waiting for this rank, so it prints the message and ends the job.
[[noreturn]] void raise_alone(const Error& error);

inline constexpr const char* out_of_memory = "out of memory; use fewer refinements or more machines";

/// Of the exception that is being handled.
std::string describe_current_exception();

/// Runs `work`, and passes an exception that is no Error, such as a failed allocation's, to `raise_alone`.
template <class Work>
auto raising_alone(const Work& work) {
  try {
    return work();
  } catch (const Error&) {
    throw;
  } catch (const std::exception&) {
    raise_alone(Failure(describe_current_exception()));
  }
}

/// While it lives, `raise_alone` works, and an exception that is no Error ends the job with one message.
class ErrorChannel : Pinned {
 public:
  ErrorChannel();
  ~ErrorChannel();
};

}  // namespace bain
