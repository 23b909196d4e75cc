#include "output/node_order.hpp"

#include <algorithm>
#include <cmath>

namespace bain {

NodeOrder::NodeOrder(MPI_Comm comm, std::span<const std::int64_t> owned_ids, std::int64_t global_nodes)
    : comm_(comm), nodes_(global_nodes) {
  OwnedLayout layout;
  check(
      PetscLayoutCreateFromSizes(comm, PETSC_DECIDE, static_cast<PetscInt>(global_nodes), 1, layout.fresh()));
  PetscInt first = 0;
  PetscInt end = 0;
  check(PetscLayoutGetRange(layout, &first, &end));
  first_ = first;
  count_ = end - first;
  const std::vector<PetscInt> ids(owned_ids.begin(), owned_ids.end());
  check(PetscSFCreate(comm, forest_.fresh()));
  check(PetscSFSetGraphLayout(forest_, layout, static_cast<PetscInt>(ids.size()), nullptr, PETSC_COPY_VALUES,
                              ids.data()));
}

void NodeOrder::read(const Hdf5File& file, const std::string& name, double* values, int columns) const {
  std::vector<double> sorted(count_ * columns);
  const Dataset dataset = file.open(name, columns, nodes_);
  together(comm_, [&] {
    dataset.read<double>(first_, sorted);
    if (!std::ranges::all_of(sorted, [](double value) { return std::isfinite(value); }))
      throw InputError("the checkpoint has numbers in \"" + name + "\" that are not finite; restore a copy");
  });
  MPI_Datatype type = types_(MPI_DOUBLE, columns);
  check(PetscSFBcastBegin(forest_, type, sorted.data(), values, MPI_REPLACE));
  check(PetscSFBcastEnd(forest_, type, sorted.data(), values, MPI_REPLACE));
}

}  // namespace bain
