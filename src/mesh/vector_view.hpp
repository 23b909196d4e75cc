// The ways from a PETSc vector to its entries: as a View, and on the host.
#pragma once

#include <algorithm>
#include <type_traits>

#include "base/petsc.hpp"
#include "kernels/loop/arrays.hpp"

namespace bain {

enum class Access : std::uint8_t { read, overwrite, update };

/// A PETSc without Kokkos knows no device, and keeps all its data on the host.
inline bool petsc_needs_copies() { return device().own_memory && !petsc_has_kokkos; }

/// The copy that already holds this version, or else the one that was used longest ago. So there are never
/// more than were in use at once, however many meshes a run has had.
inline VectorCopy take_spare_vector(const VectorVersion& version, std::size_t size) {
  std::vector<VectorCopy>& spare = device().spare_vectors;
  VectorCopy copy;
  if (!spare.empty()) {
    auto found = std::ranges::find(spare, version, &VectorCopy::of);
    if (found == spare.end()) found = spare.begin();
    copy = *found;
    spare.erase(found);
  }
  if (copy.room.size() >= size) return copy;
  copy = {};  // It is freed first.
  return {uninitialised<double>("copy of a vector", size)};
}

/// Borrows a vector's entries where the kernels run, or a copy of them if PETSc needs copies. It refuses a
/// vector that lives elsewhere.
template <Access access>
class VectorView : Pinned {
 public:
  using Value = std::conditional_t<access == Access::read, const double, double>;

  explicit VectorView(Vec vector) : vector_(vector), version_(version_of(vector)) {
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
    copy_ = take_spare_vector(version_, size_);
    if (access != Access::overwrite && copy_.of != version_)
      copy_across(copied(), OnHost<const double>(data_, size_));
  }

  ~VectorView() {
    if constexpr (access != Access::read) {
      if (petsc_needs_copies()) copy_across(OnHost<double>(data_, size_), copied());
    }
    restore();
    if (!petsc_needs_copies()) return;
    // Another view may have changed the vector while this one read it.
    if (access != Access::read) version_ = version_of(vector_);
    device().spare_vectors.push_back({copy_.room, version_});
  }

  Borrowed<Value> view() const {
    return Borrowed<Value>(petsc_needs_copies() ? copy_.room.data() : data_, size_);
  }

 private:
  Borrowed<double> copied() const { return Borrowed<double>(copy_.room.data(), size_); }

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
  VectorVersion version_;
  Value* data_ = nullptr;
  PetscInt size_ = 0;
  VectorCopy copy_;
};

using Reading = VectorView<Access::read>;
using Writing = VectorView<Access::overwrite>;
using Updating = VectorView<Access::update>;

template <class Value = double>
class HostValues : Pinned {
 public:
  explicit HostValues(Vec vector) : vector_(vector) {
    if constexpr (std::is_const_v<Value>) {
      check(VecGetArrayRead(vector, &data_));
    } else {
      check(VecGetArray(vector, &data_));
    }
  }

  ~HostValues() {
    if constexpr (std::is_const_v<Value>) {
      static_cast<void>(VecRestoreArrayRead(vector_, &data_));
    } else {
      static_cast<void>(VecRestoreArray(vector_, &data_));
    }
  }

  Value* data() const { return data_; }

 private:
  Vec vector_;
  Value* data_ = nullptr;
};

}  // namespace bain
