// PETSc's handles and error codes, in C++ terms.
#pragma once

#include <exception>
#include <string>
#include <utility>
#include <vector>

#include "base/error.hpp"
#include "base/petsc_compat.hpp"

namespace bain {

/// Turns an error code into an Error.
void check(PetscErrorCode code);

/// Makes PETSc keep its error messages for `check`, and print none. It blames options only if the user gave
/// some.
void capture_petsc_errors(bool users_options);

/// From now on PETSc's vectors get huge pages, which the first loop that writes them faults in. One that is
/// never written, as several of GMRES's are, takes no memory.
void allocate_lazily();

/// From now on the operations that have Kokkos types add to the device's `petsc_seconds`, in any build.
void time_parallel_operations();

/// Keeps the Error in flight for the `check` around the PETSc call that called us.
PetscErrorCode hand_back_error();

/// The body of a callback: no exception may pass through PETSc's frames.
template <class Body>
PetscErrorCode callback(const Body& body) {
  try {
    raising_alone(body);
    return petsc_success;
  } catch (const Error&) {
    return hand_back_error();
  }
}

template <class Object, PetscErrorCode (*destroy)(Object*)>
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Handle() { static_cast<void>(destroy(&object_)); }

  // NOLINTNEXTLINE(google-explicit-constructor): it stands for the object.
  operator Object() const { return object_; }

  /// To a caller that will destroy it.
  Object release() { return std::exchange(object_, nullptr); }

  /// For the call that creates the object.
  Object* fresh() {
    check(destroy(&object_));
    return &object_;
  }

 private:
  Object object_ = nullptr;
};

using OwnedVec = Handle<Vec, VecDestroy>;
using OwnedMat = Handle<Mat, MatDestroy>;
using OwnedSF = Handle<PetscSF, PetscSFDestroy>;
using OwnedLayout = Handle<PetscLayout, PetscLayoutDestroy>;
using OwnedSNES = Handle<SNES, SNESDestroy>;

bool has_option(const std::string& name);

/// Its value, if it is set.
double option(const std::string& name, double fallback);
int option(const std::string& name, int fallback);

/// Every option that is set, from wherever, each with its dash.
std::vector<std::string> option_names();

/// Sets an option that has no function of its own, unless the user has.
void default_option(const std::string& name, const std::string& value);

template <class Object>
MPI_Comm comm_of(Object object) {
  return PetscObjectComm(reinterpret_cast<PetscObject>(object));
}

PC preconditioner(KSP ksp);

/// A vector of zeros, with so many entries on this rank and on `all`. Its array on the host takes no time and
/// no memory until it is written, and nor does a duplicate's. PETSc's own Kokkos vectors fill theirs on one
/// thread, even if they only live on a device.
OwnedVec lazy_vector(MPI_Comm comm, PetscInt size, PetscInt all, PetscInt block, VecType type);

OwnedVec zero_like(Vec vector);
double norm(Vec vector);
double inner(Vec a, Vec b);

/// Tells PETSc that the entries of a matrix have changed.
void assemble(Mat matrix);

/// What a matrix takes and gives on this rank.
struct ShellShape {
  MPI_Comm comm;
  PetscInt columns, rows, block;
  VecType type;
};

ShellShape shape_between(Vec input, Vec output);

/// A square or rectangular matrix that only has an action. `context` must outlive it.
OwnedMat make_shell(const ShellShape& shape, void* context, PetscErrorCode (*multiply)(Mat, Vec, Vec));

template <class Context>
Context& shell_context(Mat shell) {
  Context* context = nullptr;
  check(MatShellGetContext(shell, static_cast<void*>(&context)));
  return *context;
}

template <class Context>
Context& shell_context(PC shell) {
  Context* context = nullptr;
  check(PCShellGetContext(shell, static_cast<void*>(&context)));
  return *context;
}

}  // namespace bain
