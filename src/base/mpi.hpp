// The few collective calls that recur.
#pragma once

#include <petscsys.h>  // MPI, with calls that PETSc counts.

#include <cstdint>
#include <span>
#include <string>
#include <type_traits>

namespace bain {

inline int rank_of(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

inline int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

template <class T>
MPI_Datatype mpi_type() {
  if constexpr (std::is_same_v<T, double>) {
    return MPI_DOUBLE;
  } else if constexpr (std::is_same_v<T, float>) {
    return MPI_FLOAT;
  } else if constexpr (std::is_same_v<T, int>) {
    return MPI_INT;
  } else if constexpr (std::is_same_v<T, std::uint64_t>) {
    return MPI_UINT64_T;
  } else {
    static_assert(std::is_integral_v<T> && std::is_signed_v<T> && sizeof(T) == 8);
    return MPI_INT64_T;
  }
}

template <class T>
void reduce_in_place(MPI_Comm comm, std::span<T> values, MPI_Op operation) {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), mpi_type<T>(), operation, comm);
}

template <class T>
T reduced(MPI_Comm comm, T value, MPI_Op operation) {
  reduce_in_place(comm, std::span<T>(&value, 1), operation);
  return value;
}

inline bool on_any_rank(MPI_Comm comm, bool condition) {
  return reduced(comm, condition ? 1 : 0, MPI_MAX) != 0;
}

inline void broadcast(MPI_Comm comm, std::string& text, int root = 0) {
  int size = static_cast<int>(text.size());
  MPI_Bcast(&size, 1, MPI_INT, root, comm);
  text.resize(size);
  MPI_Bcast(text.data(), size, MPI_CHAR, root, comm);
}

/// This rank's place among those on its machine.
struct MachineShare {
  int rank;
  int ranks;
};

inline MachineShare machine_share(MPI_Comm comm) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const MachineShare share{rank_of(machine), size_of(machine)};
  MPI_Comm_free(&machine);
  return share;
}

}  // namespace bain
