// A tangent that is stored as a BAIJ matrix: the usual way, to time the kernels against.

#include "physics/assembled.hpp"

namespace bain {
namespace {

class StoredTangent final : public Tangent {
 public:
  StoredTangent(const Physics& physics, const Model& model, const Grid& grid, bool full_quadrature)
      : model_(model),
        grid_(grid),
        stored_(physics, grid, full_quadrature, MATBAIJ, VECSTANDARD),
        flags_(zeros<int>("node flags", grid.nodes)),
        schedule_(grid.make_schedule()),
        force_(grid.make_vector()),
        correction_(grid.make_vector()),
        change_(grid.make_vector()),
        of_strains_(grid.periodic ? physics.tangent(grid, true) : nullptr) {
    if (Grid::uses_kokkos_types())
      throw InputError("solver.tangent = \"assembled\" needs one thread of a host for each rank");
    check(PCCreate(grid.comm, blocks_.fresh()));
    check(PCSetType(blocks_, PCPBJACOBI));
  }

  void linearise(const Linearisation& at) override {
    stored_.hold(far_from_martensite(at.state));
    stored_.assemble(at);
    if (of_strains_) of_strains_->linearise(at);
  }

  Means strain_column(Fidelity /*fidelity*/, int component, Vec y) const override {
    return of_strains_->strain_column(Fidelity::newton, component, y);
  }

  void apply(Fidelity fidelity, Vec x, Vec y) const override {
    const auto timer =
        grid_.profile.time(fidelity <= Fidelity::smoother ? Phase::smoother_tangent : Phase::tangent);
    check(MatMult(stored_.matrix(), x, y));
  }

  void build_blocks() override {
    const auto timer = grid_.profile.time(Phase::build_blocks);
    check(PCSetOperators(blocks_, stored_.matrix(), stored_.matrix()));
    check(PCSetUp(blocks_));
  }

  void smooth(const Chebyshev& polynomial, Vec b, Vec x, bool from_zero) const override {
    const auto timer = grid_.profile.time(Phase::apply_blocks);
    for (int k = 0; k < polynomial.degree; ++k) {
      const bool at_zero = k == 0 && from_zero;
      if (!at_zero) apply(Fidelity::smoother, x, force_);
      if (!at_zero) check(VecAYPX(force_, -1, b));
      check(PCApply(blocks_, at_zero ? b : force_, correction_));
      const auto [keep, gain] = polynomial.step(k);
      check(VecAXPBY(change_, gain, keep, correction_));
      check(VecAXPY(x, 1, change_));
    }
  }

  void remainder(Vec b, Vec x, Vec result) const override {
    apply(Fidelity::smoother, x, result);
    check(VecAYPX(result, -1, b));
  }

  void apply_inverse_blocks(Vec x, Vec y) const override { check(PCApply(blocks_, x, y)); }
  void diagonal(Vec y) const override { check(MatGetDiagonal(stored_.matrix(), y)); }
  Array<const int> node_flags() const override { return zeros<int>("no flags", grid_.nodes); }
  const Schedule& schedule() const override { return grid_.all_mixed; }

 private:
  /// All variants of each node that only austenite touches. One that lost its couplings beside martensite
  /// would double Newton's iterations.
  std::vector<int> far_from_martensite(const NodalState& state) const {
    std::vector<int> touched(grid_.nodes);
    if (model_.restraint.has_threshold()) return touched;  // It couples the variants in austenite too.
    mark_austenite(model_.phases.variants(), model_.nearly_free(), grid_.fixed, state, flags_);
    for (const Sweep& all : schedule_.interior) {
      mark_patches(all.patches, flags_, state, all.kind);
      const std::vector<std::uint8_t> kinds = to_vector(all.kind);
      const std::vector<int> nodes = to_vector(all.patches.nodes);
      for (std::size_t k = 0; k < nodes.size(); ++k)
        touched[nodes[k]] |= kinds[k / (nodes.size() / kinds.size())] == mixed ? 1 : 0;
    }
    const Array<int> anywhere = to_array("touched nodes", touched);
    grid_.add_to_owners(field_of(anywhere, grid_.owned_nodes, 1));
    grid_.fetch(field_of(anywhere, grid_.owned_nodes, 1));
    std::vector<int> held = to_vector(anywhere);
    for (int& flags : held) flags = flags == 0 ? grid_.layout.every_variant() | pure_austenite : 0;
    return held;
  }

  const Model& model_;
  const Grid& grid_;
  AssembledTangent stored_;
  Array<int> flags_;
  Schedule schedule_;
  OwnedVec force_, correction_, change_;
  std::unique_ptr<Tangent> of_strains_;  // The matrix has no columns for them.
  Handle<PC, PCDestroy> blocks_;
};

}  // namespace

std::unique_ptr<Tangent> make_stored_tangent(const Physics& physics, const Model& model, const Grid& grid,
                                             bool full_quadrature) {
  return std::make_unique<StoredTangent>(physics, model, grid, full_quadrature);
}

}  // namespace bain
