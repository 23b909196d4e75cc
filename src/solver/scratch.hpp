// One work vector that serves several purposes in turn, since a vector of the finest level is 2% of the
// memory.
#pragma once

#include <string>

#include "base/petsc.hpp"

namespace bain {

class Scratch {
 public:
  explicit Scratch(OwnedVec vector) : vector_(std::move(vector)) {}

  class Loan : Pinned {
   public:
    Loan(Scratch& from, const char* purpose) : from_(from) {
      if (from.purpose_ != nullptr)
        throw Failure(std::string("a work vector holds ") + from.purpose_ + ", and is wanted for " + purpose);
      from.purpose_ = purpose;
    }
    ~Loan() { from_.purpose_ = nullptr; }

    // NOLINTNEXTLINE(google-explicit-constructor): it stands for the vector.
    operator Vec() const { return from_.vector_; }

   private:
    Scratch& from_;
  };

  /// For PETSc's objects, which keep it but use it only under a loan, or want only its shape.
  Vec handle() const { return vector_; }

 private:
  OwnedVec vector_;
  const char* purpose_ = nullptr;
};

}  // namespace bain
