// The one way from a PETSc vector to a View.
#pragma once

#include <type_traits>

#include "base/petsc.hpp"
#include "kernels/loop/arrays.hpp"

namespace bain {

enum class Access : std::uint8_t { read, overwrite, update };

/// A PETSc without Kokkos knows no device, and keeps all its data on the host.
inline bool petsc_needs_copies() { return device().own_memory && !petsc_has_kokkos; }

/// Borrows a vector's entries where the kernels run, or a copy of them if PETSc needs copies. It refuses a
/// vector that lives elsewhere.
template <Access access>
class VectorView {
 public:
  using Value = std::conditional_t<access == Access::read, const double, double>;

  explicit VectorView(Vec vector) : vector_(vector) {
    PetscMemType memory = PETSC_MEMTYPE_HOST;
    check(VecGetLocalSize(vector, &size_));
    if constexpr (access == Access::read) {
      check(VecGetArrayReadAndMemType(vector, &data_, &memory));
    } else if constexpr (access == Access::overwrite) {
      check(VecGetArrayWriteAndMemType(vector, &data_, &memory));
    } else {
      check(VecGetArrayAndMemType(vector, &data_, &memory));
    }
    if ((PetscMemTypeHost(memory)) == (on_device && petsc_has_kokkos)) {
      restore();
      throw InputError(std::string("a PETSc vector is not in the memory that the ") + Space::name() +
                       " kernels use; check -vec_type and -mat_type");
    }
    if (!petsc_needs_copies()) return;
    auto spare = device().spare_vectors.extract(size_);
    copy_ = spare ? spare.mapped() : uninitialised<double>("copy of a vector", size_);
    if (access != Access::overwrite) copy_across(copy_, OnHost<const double>(data_, size_));
  }

  ~VectorView() {
    if (petsc_needs_copies()) {
      if constexpr (access != Access::read) copy_across(OnHost<double>(data_, size_), copy_);
      device().spare_vectors.emplace(size_, copy_);
    }
    restore();
  }
  VectorView(const VectorView&) = delete;
  VectorView& operator=(const VectorView&) = delete;

  Borrowed<Value> view() const { return Borrowed<Value>(petsc_needs_copies() ? copy_.data() : data_, size_); }

 private:
  void restore() {
    if constexpr (access == Access::read) {
      static_cast<void>(VecRestoreArrayReadAndMemType(vector_, &data_));
    } else if constexpr (access == Access::overwrite) {
      static_cast<void>(VecRestoreArrayWriteAndMemType(vector_, &data_));
    } else {
      static_cast<void>(VecRestoreArrayAndMemType(vector_, &data_));
    }
  }

  Vec vector_;
  Value* data_ = nullptr;
  PetscInt size_ = 0;
  Array<double> copy_;
};

using Reading = VectorView<Access::read>;
using Writing = VectorView<Access::overwrite>;
using Updating = VectorView<Access::update>;

}  // namespace bain
