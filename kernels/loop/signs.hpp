// What a state says of the mesh that it needs. These run once a step, so one version serves all variant
// counts.
#pragma once

#include "kernels/cell/elastic.hpp"
#include "kernels/loop/surface.hpp"
#include "kernels/point/restraint.hpp"

namespace bain {

/// Of one patch.
struct Signs {
  float energy;     ///< Of its strain, were it linear austenite.
  float detail;     ///< The same for the part of its displacement that the level before cannot hold.
  float readiness;  ///< The largest driving force at a node, as a share of the threshold of nucleation.
  int distance;     ///< In cells, from an interface or from where the tip is about to touch.
  bool active;      ///< It has an interface, or touches the tip. Then its other signs are not read.
};

/// A node's heat is zero, or says that it is near the tip, or that it is `active`.
inline constexpr double near_heat = 1e-6;
inline constexpr double active_heat = 1;

/// Makes those of a patch's nodes active whose bits are set.
KOKKOS_FORCEINLINE_FUNCTION void set_heat(const int* node, std::uint64_t chosen, const Array<double>& heat) {
  for (int n = 0; chosen >> n != 0; ++n) {
    if ((chosen >> n & 1U) != 0 && heat(node[n]) != active_heat)
      Kokkos::atomic_exchange(&heat(node[n]), double{active_heat});
  }
}

struct Nucleation {
  static constexpr int blend = -1;

  int variants;
  Restraint restraint;
  Vector<double, 13>
      at_rest;   ///< The force that each variant lacks in austenite under no stress, after the least.
  double trace;  ///< From this η on, a phase is present.

  /// Calls `visit(phase, fraction)` for a node's values. Austenite is phase 0.
  template <class Visit>
  KOKKOS_FORCEINLINE_FUNCTION void each_phase(const double* node, const Visit& visit) const {
    double austenite = 1;
    for (int i = 0; i < variants; ++i) {
      visit(1 + i, node[eta_slot(i)]);
      austenite -= node[eta_slot(i)];
    }
    visit(0, austenite);
  }

  /// The only phase that is present at a node, or `blend`.
  KOKKOS_FORCEINLINE_FUNCTION int phase_at(const double* node) const {
    int present = 0;
    int last = 0;
    each_phase(node, [&](int phase, double eta) {
      present += eta > trace ? 1 : 0;
      last = eta > trace ? phase : last;
    });
    return present == 1 ? last : blend;
  }

  /// The restraint on an absent phase tells what force it lacks to grow at the cost of the largest. Within
  /// martensite too, that counts against the threshold in austenite: the one between variants is too low to
  /// give warning in time. `anchors` may be null.
  KOKKOS_FORCEINLINE_FUNCTION float readiness_at(const double* node, const double* anchors) const {
    const auto force = [&](int phase, double eta) {
      return restraint.force(phase, eta, anchors != nullptr ? anchors[phase] : 0);
    };
    double largest = 0;
    double holding = 0;
    if (anchors != nullptr)
      each_phase(node, [&](int phase, double eta) {
        if (eta > largest) holding = restraint.limit(phase) + force(phase, largest = eta);
      });
    double most = 0;
    each_phase(node, [&](int phase, double eta) {
      const bool absent = eta != 0 && eta <= trace;  // Between grains η is held at zero.
      const double lacking = holding + restraint.limit(phase) - force(phase, eta);
      const double readiness = 1 - lacking / at_rest[phase];
      most = absent && readiness > most ? readiness : most;
    });
    return static_cast<float>(most);
  }
};

struct NodeSigns {
  int phase;
  float readiness;
};

inline Array<NodeSigns> read_nodes(const Nucleation& law, const Field<const double>& state,
                                   const Field<const double>& anchors, int nodes) {
  auto signs = uninitialised<NodeSigns>("signs of nodes", nodes);
  for_each(
      "read nodes", nodes, BAIN_LAMBDA(int node) {
        signs(node) = {
            law.phase_at(state.at(node)),
            law.readiness_at(state.at(node), law.restraint.has_threshold() ? anchors.at(node) : nullptr)};
      });
  return signs;
}

/// Heats the martensite's side of each interface: blends, and pure variants that share a cell with another
/// phase.
inline void heat_interfaces(const Patches& patches, const Array<const NodeSigns>& nodes,
                            const Array<double>& heat) {
  for_each(
      "heat interfaces", patches.count(), BAIN_LAMBDA(int patch) {
        const PatchLayout& layout = patches.layout(0);
        const int* node = &patches.nodes(static_cast<std::size_t>(patch) * layout.nodes);
        int phase[PatchLayout::max_nodes];
        bool pure = true;
        for (int n = 0; n < layout.nodes; ++n) {
          phase[n] = nodes(node[n]).phase;
          pure = pure && phase[n] != Nucleation::blend && phase[n] == phase[0];
        }
        std::uint64_t hot = 0;
        bool all_hot = true;
        for (int n = 0; n < layout.nodes; ++n) {
          hot |= phase[n] == Nucleation::blend ? std::uint64_t{1} << n : 0;
          all_hot = all_hot && phase[n] == Nucleation::blend;
        }
        for (int cell = 0; !pure && !all_hot && cell < layout.cells; ++cell) {
          const std::uint8_t* vertex = layout.vertices[cell];
          bool differ = phase[vertex[0]] == Nucleation::blend;
          for (int a = 1; a < 4; ++a) differ = differ || phase[vertex[a]] != phase[vertex[0]];
          for (int a = 0; a < 4; ++a)
            hot |= differ && phase[vertex[a]] != 0 ? std::uint64_t{1} << vertex[a] : 0;
        }
        set_heat(node, hot, heat);
      });
}

/// A coarse face may have all its points far from a tip that lies over it, so the one nearest the axis is
/// tried too.
KOKKOS_INLINE_FUNCTION bool reaches_into(const Indenter& indenter, const Vector<double, 3> (&position)[3]) {
  double share[3];
  double sum = 0;
  for (int a = 0; a < 3; ++a) {
    const auto from_axis = [&](int b, int i) { return position[(a + b) % 3][i] - indenter.apex[i]; };
    sum += share[a] = from_axis(1, 0) * from_axis(2, 1) - from_axis(1, 1) * from_axis(2, 0);
  }
  double inside = 0;
  for (double& part : share) inside += part = part * sum > 0 ? part * sum : 0;
  for (int point = inside > 0 ? -1 : 0; point < 3; ++point) {
    Vector<double, 3> offset = scaled(-1.0, indenter.apex);
    for (int a = 0; a < 3; ++a)
      add_scaled(offset, point < 0 ? share[a] / inside : a == point ? 1.0 : 0.0, position[a]);
    if (offset[2] >= 0 && indenter.tip(offset).value < 0) return true;
  }
  return false;
}

inline void heat_contact(const Surface& surface, const Indenter& now, const Indenter& ahead,
                         const Field<const double>& state, const Array<double>& heat) {
  for_each(
      "heat contact", surface.node_count(), BAIN_LAMBDA(int index) {
        surface.each_corner(index, [&](int face, int) {
          Vector<double, 3> position[3];
          surface.locate(face, state, position);
          if (reaches_into(ahead, position))
            heat(surface.nodes(index)) += reaches_into(now, position) ? active_heat : near_heat;
        });
      });
}

/// Sets all but the distance, which must be known. The energies are most of the work, and are left at zero in
/// a patch whose readiness is `enough`. One that is not `far` counts as wholly ready.
inline void read_signs(const Patches& patches, const Austenite<double>& austenite,
                       const Array<const NodeSigns>& nodes, const Field<const double>& state,
                       const Array<const double>& heat, int far, const Array<const double>& enough,
                       const Array<Signs>& signs) {
  for_each(
      "read signs", patches.count(), BAIN_LAMBDA(int patch) {
        const PatchLayout& layout = patches.layout(0);
        const int* node = &patches.nodes(static_cast<std::size_t>(patch) * layout.nodes);
        Signs found = signs(patch);
        for (int n = 0; n < layout.nodes; ++n) found.active = found.active || heat(node[n]) >= active_heat;
        for (int n = 0; n < layout.nodes && !found.active; ++n) {
          const float readiness = nodes(node[n]).readiness;
          found.readiness = readiness > found.readiness ? readiness : found.readiness;
        }
        signs(patch) = found;
        if (found.active || (found.distance < far ? 1.0 : found.readiness) >= enough(patch)) return;
        double u[PatchLayout::max_nodes][3];
        for (int n = 0; n < layout.nodes; ++n) {
          for (int i = 0; i < 3; ++i) u[n][i] = state.at(node[n])[i];
          if (patches.axes.size() > 0)
            turn_vector(patches.axes(patch), [&](int i) -> double& { return u[n][i]; });
        }
        Shape<double> shapes[PatchLayout::max_shapes];
        for (int s = 0; s < layout.shapes; ++s)
          shapes[s] = cell_shape(layout.gradients[s], patches.frames(patch));
        for (int cell = 0; cell < layout.cells; ++cell) {
          const auto energy_of = [&](const auto& field) {
            const Shape<double>& shape = shapes[layout.shape[cell]];
            const Symmetric<double> strain = engineering(displacement_gradient(shape, field));
            return static_cast<float>(shape.volume / 2 * dot(strain, stress_of(austenite.stiffness, strain)));
          };
          const std::uint8_t* vertex = layout.vertices[cell];
          if (layout.divisions < 4) found.energy += energy_of([&](int a, int i) { return u[vertex[a]][i]; });
          if (layout.divisions == 1) break;
          found.detail += energy_of([&](int a, int i) {
            const std::uint8_t* ends = layout.between[vertex[a]];
            return u[vertex[a]][i] - (u[ends[0]][i] + u[ends[1]][i]) / 2;
          });
        }
        signs(patch) = found;
      });
}

/// Gives this `distance` to the patches that first have a warm node, and warms the nodes one cell further in
/// `next`, which starts as a copy of `heat`, unless that is empty.
inline void spread_heat(const Patches& patches, const Array<const double>& heat, int distance,
                        const Array<double>& next, const Array<Signs>& signs) {
  for_each(
      "spread heat", patches.count(), BAIN_LAMBDA(int patch) {
        const PatchLayout& layout = patches.layout(0);
        const int* node = &patches.nodes(static_cast<std::size_t>(patch) * layout.nodes);
        std::uint64_t warm = 0;
        for (int n = 0; n < layout.nodes; ++n) warm |= heat(node[n]) > 0 ? std::uint64_t{1} << n : 0;
        if (warm == 0) return;
        if (distance < signs(patch).distance) signs(patch).distance = distance;
        if (next.size() == 0 || warm + 1 == std::uint64_t{1} << layout.nodes) return;
        std::uint64_t reached = 0;
        for (int cell = 0; cell < layout.cells; ++cell) {
          std::uint64_t own = 0;
          for (const int n : layout.vertices[cell]) own |= std::uint64_t{1} << n;
          reached |= (own & warm) != 0 ? own : 0;
        }
        set_heat(node, reached & ~warm, next);
      });
}

}  // namespace bain
