// Files list nodes by their global id, so they do not depend on the partition. Each rank reads and writes one
// range of ids, and none holds more than its share.
#pragma once

#include <algorithm>
#include <cmath>

#include "mesh/halo.hpp"
#include "output/hdf5.hpp"

namespace bain {

class NodeOrder {
 public:
  NodeOrder(MPI_Comm comm, std::span<const std::int64_t> owned_ids, std::int64_t global_nodes)
      : comm_(comm), nodes_(global_nodes), own_(even_share(comm, global_nodes)) {
    OwnedLayout layout;
    check(PetscLayoutCreateFromSizes(comm, static_cast<PetscInt>(own_.second - own_.first), PETSC_DETERMINE,
                                     1, layout.fresh()));
    const std::vector<PetscInt> ids(owned_ids.begin(), owned_ids.end());
    check(PetscSFCreate(comm, forest_.fresh()));
    check(PetscSFSetGraphLayout(forest_, layout, static_cast<PetscInt>(ids.size()), nullptr,
                                PETSC_COPY_VALUES, ids.data()));
  }

  /// `values` has `columns` for each owned node, and is stored as `Stored`.
  template <class Stored, class T>
  void write(const Hdf5File& file, const std::string& name, const std::string& unit, const T* values,
             int columns) const {
    std::vector<T> sorted((own_.second - own_.first) * columns);
    MPI_Datatype type = types_(mpi_type<T>(), columns);
    check(PetscSFReduceBegin(forest_, type, values, sorted.data(), MPI_REPLACE));
    check(PetscSFReduceEnd(forest_, type, values, sorted.data(), MPI_REPLACE));
    const Dataset dataset = file.create(name, hdf5_type<Stored>(), nodes_, columns, unit);
    together(comm_, [&] { dataset.write<T>(own_.first, sorted); });
  }

  void read(const Hdf5File& file, const std::string& name, double* values, int columns) const {
    std::vector<double> sorted((own_.second - own_.first) * columns);
    const Dataset dataset = file.open(name, columns, nodes_);
    together(comm_, [&] {
      dataset.read<double>(own_.first, sorted);
      if (!std::ranges::all_of(sorted, [](double value) { return std::isfinite(value); }))
        throw InputError("the checkpoint has numbers in \"" + name +
                         "\" that are not finite; restore a copy");
    });
    MPI_Datatype type = types_(MPI_DOUBLE, columns);
    check(PetscSFBcastBegin(forest_, type, sorted.data(), values, MPI_REPLACE));
    check(PetscSFBcastEnd(forest_, type, sorted.data(), values, MPI_REPLACE));
  }

  MPI_Comm comm() const { return comm_; }
  std::int64_t nodes() const { return nodes_; }

 private:
  MPI_Comm comm_;
  std::int64_t nodes_;
  std::pair<std::int64_t, std::int64_t> own_;
  mutable NodeTypes types_;
  OwnedSF forest_;
};

}  // namespace bain
