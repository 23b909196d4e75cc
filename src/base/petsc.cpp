#include "base/petsc.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

namespace bain {
namespace {

// PETSc's error handling is process-wide, so what it hands to `check` is too.
struct Pending {
  std::string message;
  std::exception_ptr error;
  bool lacks_memory = false;
};

bool& has_users_options() {
  static bool given = false;
  return given;
}

Pending& pending() {
  static Pending state;
  return state;
}

PetscErrorCode keep_message(MPI_Comm /*comm*/, int /*line*/, const char* function, const char* /*file*/,
                            PetscErrorCode code, PetscErrorType type, const char* message,
                            void* /*context*/) {
  if (type == PETSC_ERROR_INITIAL) {
    // The allocator of PETSc 3.18 gives its caller's line in place of this code.
    pending().lacks_memory =
        code == PETSC_ERR_MEM || (function != nullptr && std::string_view(function).ends_with("allocAlign"));
    pending().message =
        fmt::format("{} (in {})", message != nullptr ? message : "", function != nullptr ? function : "");
  }
  return code;
}

}  // namespace

void check(PetscErrorCode code) {
  if (code == petsc_success) return;
  const Pending cause = std::exchange(pending(), {});
  if (cause.error) std::rethrow_exception(cause.error);
  if (cause.lacks_memory) raise_alone(Failure(out_of_memory));
  // These are what an option causes that asks for something that cannot be.
  const bool from_options = code == PETSC_ERR_ARG_UNKNOWN_TYPE || code == PETSC_ERR_SUP ||
                            code == PETSC_ERR_USER || code == PETSC_ERR_ARG_OUTOFRANGE ||
                            code == PETSC_ERR_ARG_WRONG || code == PETSC_ERR_USER_INPUT ||
                            code == PETSC_ERR_MISSING_FACTOR;
  if (from_options && has_users_options())
    raise_alone(InputError(fmt::format("PETSc: {}; check the options after --", cause.message)));
  raise_alone(Failure(fmt::format("PETSc error {}: {}", static_cast<int>(code), cause.message)));
}

void capture_petsc_errors(bool users_options) {
  has_users_options() = users_options;
  check(PetscPushErrorHandler(keep_message, nullptr));
}

PetscErrorCode hand_back_error() {
  pending().error = std::current_exception();
  return PETSC_ERR_LIB;
}

bool has_option(const std::string& name) {
  PetscBool found = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, nullptr, name.c_str(), &found));
  return found == PETSC_TRUE;
}

double option(const std::string& name, double fallback) {
  check(PetscOptionsGetReal(nullptr, nullptr, name.c_str(), &fallback, nullptr));
  return fallback;
}

int option(const std::string& name, int fallback) {
  return static_cast<int>(std::clamp(option(name, 1.0 * fallback), -1e9, 1e9));
}

std::vector<std::string> option_names() {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  std::istringstream words(all);
  check(PetscFree(all));
  std::vector<std::string> names;
  for (std::string word; words >> word;) {
    if (word.starts_with('-')) names.push_back(word);
  }
  return names;
}

void default_option(const std::string& name, const std::string& value) {
  if (has_option(name)) return;
  check(PetscOptionsSetValue(nullptr, name.c_str(), value.c_str()));
  has_option(name);  // Marks it as used, so that it is never reported as a user's slip.
}

PC preconditioner(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

OwnedVec zero_like(Vec vector) {
  OwnedVec zero;
  check(VecDuplicate(vector, zero.fresh()));
  check(VecZeroEntries(zero));
  return zero;
}

double inner(Vec a, Vec b) {
  PetscScalar result = 0;
  check(VecDot(a, b, &result));
  return result;
}

double norm(Vec vector) {
  PetscReal result = 0;
  check(VecNorm(vector, NORM_2, &result));
  return result;
}

void assemble(Mat matrix) {
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

ShellShape shape_between(Vec input, Vec output) {
  ShellShape shape{comm_of(input), 0, 0, 0, nullptr};
  check(VecGetLocalSize(input, &shape.columns));
  check(VecGetLocalSize(output, &shape.rows));
  check(VecGetBlockSize(input, &shape.block));
  check(VecGetType(input, &shape.type));
  return shape;
}

namespace {

PetscErrorCode make_vectors_for(Mat matrix, Vec* input, Vec* output) {
  return callback([&] {
    std::array<PetscInt, 2> size{}, all{}, block{};
    VecType type = nullptr;
    check(MatGetLocalSize(matrix, &size[1], size.data()));
    check(MatGetSize(matrix, &all[1], all.data()));
    check(MatGetBlockSizes(matrix, &block[1], block.data()));
    check(MatGetVecType(matrix, &type));
    for (int side = 0; Vec * made : {input, output}) {
      if (made != nullptr)
        *made = lazy_vector(comm_of(matrix), size[side], all[side], block[side], type).release();
      ++side;
    }
  });
}

}  // namespace

OwnedMat make_shell(const ShellShape& shape, void* context, PetscErrorCode (*multiply)(Mat, Vec, Vec)) {
  OwnedMat shell;
  check(MatCreateShell(shape.comm, shape.rows, shape.columns, PETSC_DETERMINE, PETSC_DETERMINE, context,
                       shell.fresh()));
  check(MatSetBlockSize(shell, shape.block));
  check(MatShellSetVecType(shell, shape.type));
  check(set_shell_operation(shell, MATOP_MULT, multiply));
  check(set_shell_operation(shell, MATOP_CREATE_VECS, make_vectors_for));
  return shell;
}

}  // namespace bain
