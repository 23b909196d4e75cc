// What a term of the list tells of itself, and what it is made from. docs/contributing.md says how to write
// one.
#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "kernels/point/tensor.hpp"

namespace bain {

struct TermKey {
  const char* name;  ///< With its table.
  const char* meaning;
  double least, most;
  std::array<double, 3>
      usual;  ///< A size outside the first and the last gets a warning. The second is typical.
  double fallback = 0;
  bool is_vector = false;
};

/// What becomes of a field of the state when the mesh changes.
enum class NewMesh : char { interpolate, start_anew };

struct TermFacts {
  std::vector<TermKey> keys;    ///< The term is off while the first is zero, as it is by default.
  const char* state = nullptr;  ///< The name of its own value for each phase, if a term at the nodes has one.
  NewMesh new_mesh = NewMesh::interpolate;
  bool one_crystal = false;            ///< It depends on the specimen's axes, so it is refused with grains.
  const char* parts_blends = nullptr;  ///< What a run that ends in a blend of variants says of it.
};

/// Bounds on a term's tangent while the fractions lie between 0 and 1, in GPa.
struct Curvature {
  double least = 0;             ///< Along a change of η of length 1. Below zero it shortens the convex step.
  double greatest = 0;          ///< Of the sizes of its entries.
  bool exchanges_only = false;  ///< `least` counts only for the part of a change that keeps Σ ηᵢ.
  bool austenite_may_skip = true;  ///< Where the penalty outweighs `greatest`. If not, no short cut is taken.
};

struct TermInput {
  std::map<std::string, Vector<double, 3>> values{};  ///< Of its keys. A number is the first entry.
  bool on = false;
  std::vector<Matrix<double>> stretches{};  ///< Uᵢ of each variant, in the specimen's axes.

  double number(const std::string& key) const { return values.at(key)[0]; }
  Vector<double, 3> vector(const std::string& key) const { return values.at(key); }
};

template <template <class Scalar, int N> class... Terms>
struct TermList {};

/// Such a term is a sum over the phases, and each node has it for its own volume.
template <class Term>
inline constexpr bool lies_at_nodes = requires {
  Term::at_nodes;
};

template <class Term>
inline constexpr bool has_own_state = requires(Term term) {
  term.start(0, 0.0);
};

}  // namespace bain
