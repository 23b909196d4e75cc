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
  } else {
    static_assert(std::is_integral_v<T> && sizeof(T) == 8);
    return std::is_signed_v<T> ? MPI_INT64_T : MPI_UINT64_T;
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

struct Range {
  std::int64_t first, count, of_all;

  bool holds(std::int64_t index) const { return index >= first && index < first + count; }
};

/// This rank's part of a list that all ranks write in turn, after `start` entries.
inline Range range_in_turn(MPI_Comm comm, std::int64_t count, std::int64_t start = 0) {
  std::int64_t through = 0;
  MPI_Scan(&count, &through, 1, MPI_INT64_T, MPI_SUM, comm);
  return {start + through - count, count, reduced(comm, count, MPI_SUM)};
}

/// The items from the first to the second are this rank's even share of so many.
inline std::pair<std::int64_t, std::int64_t> even_share(MPI_Comm comm, std::int64_t count) {
  return {count * rank_of(comm) / size_of(comm), count * (rank_of(comm) + 1) / size_of(comm)};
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
