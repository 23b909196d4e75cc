// Files list nodes by their global id, so they do not depend on the partition. Each rank reads and writes one
// range of ids, and none holds more than its share.
#pragma once

#include "mesh/halo.hpp"
#include "output/hdf5.hpp"

namespace bain {

class NodeOrder {
 public:
  NodeOrder(MPI_Comm comm, std::span<const std::int64_t> owned_ids, std::int64_t global_nodes);

  /// `values` has `columns` for each owned node, and is stored as `Stored`.
  template <class Stored, class T>
  void write(const Hdf5File& file, const std::string& name, const std::string& unit, const T* values,
             int columns) const {
    std::vector<T> sorted(count_ * columns);
    MPI_Datatype type = types_(mpi_type<T>(), columns);
    check(PetscSFReduceBegin(forest_, type, values, sorted.data(), MPI_REPLACE));
    check(PetscSFReduceEnd(forest_, type, values, sorted.data(), MPI_REPLACE));
    const Dataset dataset = file.create(name, hdf5_type<Stored>(), nodes_, columns, unit);
    together(comm_, [&] { dataset.write<T>(first_, sorted); });
  }

  void read(const Hdf5File& file, const std::string& name, double* values, int columns) const;

  MPI_Comm comm() const { return comm_; }
  std::int64_t nodes() const { return nodes_; }

 private:
  MPI_Comm comm_;
  std::int64_t nodes_;
  std::int64_t first_ = 0;
  std::int64_t count_ = 0;
  mutable NodeTypes types_;
  OwnedSF forest_;
};

}  // namespace bain
