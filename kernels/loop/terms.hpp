// The Terms of `for_each_cell`: each ties the cell code of one quantity to its fields.
#pragma once

#include "kernels/cell/elastic.hpp"
#include "kernels/cell/listed_terms.hpp"
#include "kernels/cell/stressless.hpp"
#include "kernels/loop/cells.hpp"

namespace bain {

/// The constants of the cell terms. `List` is a TermList, or PaperOnly.
template <class Scalar, int N, class List>
struct CellModel {
  ElasticTerm<Scalar, N, is_extended<List>> elastic;
  PhaseField<Scalar, N> phase_field;
  ListedTerms<Scalar, N, List> listed;
};

/// A Term on PETSc's vectors.
template <int N, int fields, int outputs, class Scalar = double>
using StateTerm = TermBase<Scalar, Field<const double>, Field<double>, fields, 3 + N, outputs>;

/// A Term on a level's own arrays, which have `stride` outputs at each node.
template <class Scalar, int N, int fields, int reads, int outputs, int stride = 3 + N>
using LevelTerm = TermBase<Scalar, Nodal<const Scalar, 3 + N>, Nodal<Scalar, stride>, fields, reads, outputs>;

/// One that applies a tangent, to so many of a node's values.
template <class Scalar, int N, int fields, int slots>
using ProductTerm =
    TermBase<Scalar, Nodal<const Scalar, 3 + N>, Nodal<Scalar, 3 + N>, fields, slots, slots, true>;

/// Reads the state and the last step's. The elastic energy of each cell goes to its first vertex in `energy`.
template <int N, class List, class Scalar = double>
struct ResidualTerm : StateTerm<N, 2, 3 + N + 1, Scalar> {
  static constexpr int size = 3 + N;
  static constexpr int adjacent = size;
  static constexpr bool gives_forces = true;
  static constexpr int quadratic = N;
  Field<double> energy;
  CellModel<Scalar, N, List> model;

  KOKKOS_FORCEINLINE_FUNCTION double& target(int node, int k) const {
    return k < size ? this->output.at(node)[k] : *energy.at(node);
  }

  template <class Values>
  KOKKOS_FORCEINLINE_FUNCTION auto source(const Values& values) const {
    return residual_source(model.phase_field, eta_among<N>(values),
                           eta_among<N>([&](int k) { return values(k) - values(size + k); }));
  }

  template <class Real, class In, class Add>
  KOKKOS_FORCEINLINE_FUNCTION void cell(const Shape<Real>& shape, const In& in, const Add& add_to) const {
    add_to(0, size, model.elastic.residual(shape, this->field(in, 0), add_to));
    model.listed.residual(model.elastic.rule, shape, this->field(in, 0), add_to);
  }
};

/// The dissipation's part of `ResidualTerm`, with the same inputs.
template <int N>
struct ViscousTerm : StateTerm<N, 2, 3 + N> {
  static constexpr int quadratic = N;
  PhaseField<double, N> terms;

  template <class Values>
  KOKKOS_FORCEINLINE_FUNCTION auto source(const Values& values) const {
    const auto step = eta_among<N>([&](int k) { return values(k) - values(3 + N + k); });
    return source_of(times(terms.viscosity, terms.alike, step), {});
  }

  template <class Real, class In, class Add>
  KOKKOS_FORCEINLINE_FUNCTION void cell(const Shape<Real>& /*shape*/, const In& /*in*/,
                                        const Add& /*add_to*/) const {}
};

/// The energies of the terms in η alone, with the dissipation of the step. Reads the state and the last
/// step's.
template <int N, class List>
struct EtaEnergyTerm : StateTerm<N, 2, 1> {
  CellModel<double, N, List> model;

  template <class Real, class In, class Add>
  KOKKOS_FORCEINLINE_FUNCTION void cell(const Shape<Real>& shape, const In& in, const Add& add_to) const {
    add_to(0, 0, quadratic_energy(model.phase_field, shape, this->field(in, 0), this->field(in, 1)));
    add_to(0, 0, model.listed.energy(model.elastic.rule, shape, this->field(in, 0)));
  }
};

/// In proportion to the energy that a stress has in an isotropic solid.
struct StressNorm {
  double poisson;

  template <class Real>
  KOKKOS_FORCEINLINE_FUNCTION Real operator()(const Symmetric<Real>& stress) const {
    const Real trace = stress[0] + stress[1] + stress[2];
    return (1 + poisson) * dot(stress, engineering(stress)) - poisson * trace * trace;
  }
};

/// The Cauchy stress and its `square`, integrated against each node's shape function. Reads the state.
template <int N>
struct StressTerm : StateTerm<N, 1, 7> {
  ElasticTerm<double, N> elastic;
  StressNorm square;

  template <class Real, class At>
  KOKKOS_FORCEINLINE_FUNCTION static void turn_sums(const Matrix<Real>& rotation, const At& at) {
    turn_tensor(rotation, at);
  }

  template <class Real, class In, class Add>
  KOKKOS_FORCEINLINE_FUNCTION void cell(const Shape<Real>& shape, const In& in, const Add& add_to) const {
    const Symmetric<Real> stress = scaled(0.25, elastic.cauchy_stress(shape, in));
    for (int a = 0; a < 4; ++a) {
      BAIN_UNROLL
      for (int k = 0; k < 6; ++k) add_to(a, k, stress[k]);
      add_to(a, 6, 4.0 * square(stress) / shape.volume);
    }
  }
};

/// Reads the state and the direction. Unless it is `stressed`, the model must be the V-cycle's.
template <class Scalar, int N, class List, bool stressed = true>
struct TangentTerm : ProductTerm<Scalar, N, 2, 3 + N> {
  static constexpr int quadratic = N;
  CellModel<Scalar, N, List> model;

  template <class Values>
  KOKKOS_FORCEINLINE_FUNCTION auto source(const Values& values) const {
    return tangent_source(model.phase_field, eta_among<N>(values, 3 + N));
  }

  template <class Real, class In, class Add>
  KOKKOS_FORCEINLINE_FUNCTION void cell(const Shape<Real>& shape, const In& in, const Add& add_to) const {
    model.listed.tangent(model.elastic.rule, shape, this->field(in, 0), this->field(in, 1), add_to);
    if constexpr (stressed) {
      model.elastic.tangent(shape, this->field(in, 0), this->field(in, 1), add_to);
    } else {
      StresslessMixture(model.elastic, shape, this->field(in, 0)).tangent(this->field(in, 1), add_to);
    }
  }
};

/// Reads the displacements of the state and of the direction.
template <class Scalar, int N, bool stressed = true>
struct StrainedTangentTerm : ProductTerm<Scalar, N, 2, 3> {
  Austenite<Scalar> law;

  template <class Real, class In, class Add>
  KOKKOS_FORCEINLINE_FUNCTION void cell(const Shape<Real>& shape, const In& in, const Add& add_to) const {
    const Matrix<Real> gradient = displacement_gradient(shape, in);
    if constexpr (stressed) {
      austenite_tangent(AustenitePoint<Real>(law, gradient, shape.volume), shape, this->field(in, 1), add_to);
    } else {
      StresslessAustenite<Real>(law, shape, gradient).tangent(this->field(in, 1), add_to);
    }
  }
};

/// Reads the displacements of the direction.
template <class Scalar, int N>
struct UnstrainedTangentTerm : ProductTerm<Scalar, N, 1, 3> {
  Austenite<Scalar> law;

  template <class Real, class In, class Add>
  KOKKOS_FORCEINLINE_FUNCTION void cell(const Shape<Real>& shape, const In& in, const Add& add_to) const {
    austenite_tangent(UnstrainedPoint<Real>(law, shape.volume), shape, in, add_to);
  }
};

/// A Term that reads so many `slots` of the state, and gives their part of the packed nodal blocks.
template <class Scalar, int N, int slots>
struct BlocksOf : LevelTerm<Scalar, N, 1, slots, packed_size(slots), packed_size(3 + N)> {
  template <class Real, class At>
  KOKKOS_FORCEINLINE_FUNCTION static void turn_sums(const Matrix<Real>& rotation, const At& at) {
    turn_block(rotation, slots, at);
  }
};

/// The packed nodal blocks of `TangentTerm`. Reads the state. Unless they are `exact`, the model must be the
/// V-cycle's, and they are stressless.
template <class Scalar, int N, class List, bool exact = true>
struct BlockTerm : BlocksOf<Scalar, N, 3 + N> {
  CellModel<Scalar, N, List> model;

  template <class Real, class In, class Add>
  KOKKOS_FORCEINLINE_FUNCTION void cell(const Shape<Real>& shape, const In& in, const Add& add_to) const {
    const auto add_entry = [&](int a, int row, int, int column, const Real& value) {
      if (row >= column) add_to(a, row * (row + 1) / 2 + column, value);
    };
    if constexpr (exact) {
      model.elastic.template entries<true>(shape, in, all_variants<N>, add_entry);
      BAIN_DEVICE_UNROLL
      for (int a = 0; a < 4; ++a) add_quadratic_entries(model.phase_field, shape, a, a, add_entry);
    } else {
      StresslessMixture(model.elastic, shape, in).blocks(add_to, [&](int i, int j, const Real& elastic) {
        add_to_blocks(model.phase_field, shape, i, j, elastic, add_to);
      });
    }
    model.listed.template entries<true>(model.elastic.rule, shape, in, add_entry);
  }
};

/// The stressless blocks of austenite: the first six entries of a packed block.
template <class Scalar, int N, Kind kind>
struct AusteniteBlockTerm : BlocksOf<Scalar, N, 3> {
  Austenite<Scalar> law;

  template <class Real, class In, class Add>
  KOKKOS_FORCEINLINE_FUNCTION void cell(const Shape<Real>& shape, const In& in, const Add& add_to) const {
    if constexpr (kind == strained) {
      StresslessAustenite<Real>(law, shape, displacement_gradient(shape, in)).blocks(add_to);
    } else {
      add_displacement_blocks(
          law.stiffness, shape, [](const Symmetric<Real>& block) { return block; }, add_to);
    }
  }
};

}  // namespace bain
