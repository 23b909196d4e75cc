// Files list nodes by their global id, so they do not depend on the partition. Each rank reads and writes a
// few ranges of ids, and none holds more than its share.
#pragma once

#include <algorithm>
#include <cmath>

#include "mesh/halo.hpp"
#include "output/hdf5.hpp"

namespace bain {

class NodeOrder {
 public:
  /// This rank's nodes have these ids, in turn.
  NodeOrder(MPI_Comm comm, std::vector<Range> ids, std::int64_t global_nodes)
      : comm_(comm), nodes_(global_nodes), ranges_(std::move(ids)) {}

  /// With ids in any order, the values go to the rank that has their range first.
  NodeOrder(MPI_Comm comm, std::span<const std::int64_t> owned_ids, std::int64_t global_nodes)
      : comm_(comm), nodes_(global_nodes) {
    const auto [first, end] = even_share(comm, global_nodes);
    ranges_ = {{first, end - first, global_nodes}};
    OwnedLayout layout;
    check(PetscLayoutCreateFromSizes(comm, static_cast<PetscInt>(end - first), PETSC_DETERMINE, 1,
                                     layout.fresh()));
    const std::vector<PetscInt> ids(owned_ids.begin(), owned_ids.end());
    check(PetscSFCreate(comm, forest_.fresh()));
    check(PetscSFSetGraphLayout(forest_, layout, static_cast<PetscInt>(ids.size()), nullptr,
                                PETSC_COPY_VALUES, ids.data()));
  }

  /// `values` has `columns` for each owned node, and is stored as `Stored`.
  template <class Stored, class T>
  void write(const Hdf5File& file, const std::string& name, const std::string& unit, const T* values,
             int columns) const {
    List<T> sorted(forest_ != nullptr ? ranges_[0].count * columns : 0);
    if (forest_ != nullptr) {
      MPI_Datatype type = types_(mpi_type<T>(), columns);
      check(PetscSFReduceBegin(forest_, type, values, sorted.data(), MPI_REPLACE));
      check(PetscSFReduceEnd(forest_, type, values, sorted.data(), MPI_REPLACE));
    }
    const Dataset dataset = file.create(name, hdf5_type<Stored>(), nodes_, columns, unit);
    each_range(forest_ != nullptr ? sorted.data() : values, columns,
               [&](std::int64_t first, std::span<const T> part) { dataset.write<T>(first, part); });
  }

  void read(const Hdf5File& file, const std::string& name, double* values, int columns) const {
    List<double> sorted(forest_ != nullptr ? ranges_[0].count * columns : 0);
    const Dataset dataset = file.open(name, columns, nodes_);
    each_range(forest_ != nullptr ? sorted.data() : values, columns,
               [&](std::int64_t first, std::span<double> part) {
                 dataset.read<double>(first, part);
                 if (!std::ranges::all_of(part, [](double value) { return std::isfinite(value); }))
                   throw InputError("the checkpoint has numbers in \"" + name +
                                    "\" that are not finite; restore a copy");
               });
    if (forest_ == nullptr) return;
    MPI_Datatype type = types_(MPI_DOUBLE, columns);
    check(PetscSFBcastBegin(forest_, type, sorted.data(), values, MPI_REPLACE));
    check(PetscSFBcastEnd(forest_, type, sorted.data(), values, MPI_REPLACE));
  }

  MPI_Comm comm() const { return comm_; }
  std::int64_t nodes() const { return nodes_; }

 private:
  template <class T, class Use>
  void each_range(T* values, int columns, const Use& use) const {
    together(comm_, [&] {
      for (const Range& range : ranges_) {
        use(range.first, std::span(values, range.count * columns));
        values += range.count * columns;
      }
    });
  }

  MPI_Comm comm_;
  std::int64_t nodes_;
  std::vector<Range> ranges_;
  mutable NodeTypes types_;
  OwnedSF forest_;
};

}  // namespace bain
