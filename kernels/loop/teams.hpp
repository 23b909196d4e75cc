// The loop over cells on a GPU. A team takes one large patch or several small ones, and a thread a cell. The
// team gathers the nodes into scratch memory, sums the cells' results there, and adds to each node of a patch
// once.
#pragma once

#include "kernels/cell/team_room.hpp"
#include "kernels/loop/patches.hpp"

namespace bain {

using Teams = Kokkos::TeamPolicy<Space, Kokkos::LaunchBounds<team_cells, 1>>;

template <class Term>
using RoomFor = TeamRoom<typename Term::Scalar, values_of<Term>, Term::outputs>;

/// A team and its consecutive patches, which are its members.
struct TeamPatches {
  const Teams::member_type& team;
  const Patches& patches;
  const PatchLayout& layout;
  int first, count;
  const std::uint8_t* kind;  ///< Of each member.
  void* scratch;
  unsigned long long* atomics;

  template <class Body>
  KOKKOS_FORCEINLINE_FUNCTION void share(int items, const Body& body) const {
    BAIN_ROLLED
    for (int k = team.team_rank(); k < items; k += team.team_size()) body(k);
  }

  /// The last threads have the least of other work.
  template <class Body>
  KOKKOS_FORCEINLINE_FUNCTION void share_from_last(int items, const Body& body) const {
    BAIN_ROLLED
    for (int k = team.team_size() - 1 - team.team_rank(); k < items; k += team.team_size()) body(k);
  }

  /// The member that has an item, if each has so many. Most teams have one, and need not divide.
  KOKKOS_FORCEINLINE_FUNCTION int member_with(int item, int each) const {
    return count == 1 ? 0 : item / each;
  }

  KOKKOS_FORCEINLINE_FUNCTION int node(int index) const {
    return patches.nodes(static_cast<std::size_t>(first) * layout.nodes + index);
  }
};

/// A team's work on those of its patches that are of some `kinds`.
template <class Term>
struct PatchTeam : TeamPatches {
  using Real = typename Term::Scalar;
  using Room = RoomFor<Term>;
  static constexpr int raw = Term::fields * Term::reads;

  const Term& term;
  int kinds;

  KOKKOS_FORCEINLINE_FUNCTION Room room() const {
    return {static_cast<Real*>(scratch), count * layout.nodes};
  }

  KOKKOS_FORCEINLINE_FUNCTION void run() const {
    gather();
    run_cells();
    if (Room::by_cell || patches.axes.size() > 0) sum_at_nodes();
    if constexpr (Term::gives_forces) {
      if (patches.periodic()) add_moments();
    }
    scatter();
    if (count > 1) team.team_barrier();  // Another task may take the room next.
  }

  KOKKOS_FORCEINLINE_FUNCTION bool takes(int member) const { return (kind[member] & kinds) != 0; }

  /// A thread takes a node, so that all its loads are on their way at once. Few teams fit on a processor, and
  /// little else would hide them.
  KOKKOS_FORCEINLINE_FUNCTION void gather() const {
    share(room().nodes, [&](int n) {
      const int source = node(n);
      Real values[values_of<Term>];
      BAIN_UNROLL
      for (int k = 0; k < raw; ++k) {
        const auto& field = term.input[k / Term::reads];
        auto value = field.at(source)[k % Term::reads];
        // Rounding spares the strain if the displacements count from the patch's first node.
        if (sizeof(value) > sizeof(Real) && k % Term::reads < eta_slot(0))
          value -= field.at(node(member_with(n, layout.nodes) * layout.nodes))[k % Term::reads];
        values[k] = static_cast<Real>(value);
      }
      if (patches.periodic()) {
        const int member = member_with(n, layout.nodes);
        const Vector<Real, 3> place = places_of(member).of(layout, n - member * layout.nodes);
        BAIN_UNROLL
        for (int f = 0; f < Term::fields; ++f)
          add_mean_strain(term.input[f].strain, place, values + f * Term::reads);
      }
      if (patches.axes.size() > 0) {
        const Matrix<Real> axes = axes_of(member_with(n, layout.nodes));
        BAIN_UNROLL
        for (int f = 0; f < Term::fields; ++f)
          turn_vector(axes, [&](int i) -> Real& { return values[f * Term::reads + i]; });
      }
      append_source(term, values);
      BAIN_UNROLL
      for (int k = 0; k < values_of<Term>; ++k) room().in(n)[k] = values[k];
      if constexpr (!Room::by_cell) {
        for (int k = 0; k < Term::outputs; ++k) room().of_node(n, k) = 0;
      }
    });
    share_from_last(count * layout.shapes, [&](int s) {
      const int member = member_with(s, layout.shapes);
      room().shapes()[s] = cell_shape(layout.gradients[s - member * layout.shapes], frame_of(member));
    });
    team.team_barrier();
  }

  KOKKOS_FORCEINLINE_FUNCTION void run_cells() const {
    const Room place = room();
    share(count * layout.cells, [&](int cell) {
      const int member = member_with(cell, layout.cells);
      if (!takes(member)) return;
      const int own = cell - member * layout.cells;
      if constexpr (Room::by_cell) {
        BAIN_DEVICE_UNROLL
        for (int k = 0; k < 4 * Term::outputs; ++k) place.of_cell(cell, k % 4, k / 4) = 0;
      }
      const auto node_at = [&](int a) { return member * layout.nodes + layout.vertices[own][a]; };
      const auto add_to = [&](int a, int k, Real value) {
        if constexpr (Room::by_cell) {
          place.of_cell(cell, a, k) += value;
        } else {
          Kokkos::atomic_add(&place.of_node(node_at(a), k), value);
        }
      };
      add_cell(
          term, place.shapes()[member * layout.shapes + layout.shape[own]],
          [&](int a, int k) { return place.in(node_at(a))[k]; }, add_to);
    });
    team.team_barrier();
  }

  KOKKOS_FORCEINLINE_FUNCTION Matrix<Real> axes_of(int member) const {
    return converted<Matrix<Real>>(patches.axes(first + member));
  }

  KOKKOS_FORCEINLINE_FUNCTION Frame<Real> frame_of(int member) const {
    Frame<Real> frame;
    set_lane(frame, 0, patches.frames(first + member));
    return frame;
  }

  KOKKOS_FORCEINLINE_FUNCTION PatchPlaces<Real> places_of(int member) const {
    const bool turned = patches.axes.size() > 0;
    return {frame_of(member), turned, turned ? axes_of(member) : Matrix<Real>{}};
  }

  KOKKOS_FORCEINLINE_FUNCTION void add_moments() const {
    share_from_last(count, [&](int member) {
      if (!takes(member)) return;
      const auto force = [&](int n, int i) { return room().of_node(member * layout.nodes + n, i); };
      add_scaled(patches.moments(first + member), 1.0, moment_of(layout, places_of(member), force));
    });
  }

  /// In the specimen's axes.
  KOKKOS_FORCEINLINE_FUNCTION void sum_at_nodes() const {
    share(room().nodes, [&](int n) {
      const int member = member_with(n, layout.nodes);
      if (!takes(member)) return;
      if constexpr (Room::by_cell) room().sum_cells(layout, member, n);
      if (patches.axes.size() > 0)
        Term::turn_sums(transposed(axes_of(member)), [&](int k) -> Real& { return room().of_node(n, k); });
    });
    team.team_barrier();
  }

  /// Neighbouring threads add to neighbouring values, and none waits for an answer.
  KOKKOS_FORCEINLINE_FUNCTION void scatter() const {
    share(room().nodes * Term::outputs, [&](unsigned item) {
      const int n = static_cast<int>(item / Term::outputs);
      const int k = static_cast<int>(item % Term::outputs);
      if (!takes(member_with(n, layout.nodes))) return;
      auto& sum = term.target(node(n), k);
      Kokkos::atomic_add(&sum, static_cast<std::remove_reference_t<decltype(sum)>>(room().of_node(n, k)));
      if (atomics != nullptr) Kokkos::atomic_add(atomics, 1ULL);
    });
  }
};

/// A list of tasks that a kernel can take by value.
template <class... Terms>
struct TaskList {
  KOKKOS_FORCEINLINE_FUNCTION void run(const TeamPatches& /*team*/, int /*kinds*/) const {}
};

template <class First, class... Others>
struct TaskList<First, Others...> {
  Task<First> first;
  TaskList<Others...> others;
  // NOLINTNEXTLINE(google-explicit-constructor): it is made from a list in braces.
  TaskList(const Task<First>& one, const Task<Others>&... more) : first(one), others{more...} {}

  KOKKOS_FORCEINLINE_FUNCTION void run(const TeamPatches& team, int kinds) const {
    if ((kinds & first.kinds) != 0) PatchTeam<First>{team, first.term, kinds & first.kinds}.run();
    others.run(team, kinds);
  }
};

/// How many patches each team takes, and what it needs for them.
struct TeamPlan {
  int members;
  int threads;
  std::size_t room_bytes;
};

/// Small patches share a team, as far as its threads and its room go. That makes the team take longer, so it
/// pays only once there are more teams than the device runs at once.
template <class... Terms>
TeamPlan plan_teams(const Patches& patches, int count) {
  const int cells = patches.cells_in_each;
  const std::size_t nodes = patches.nodes.size() / std::max(patches.count(), 1);
  const std::size_t shapes = std::min(cells, PatchLayout::max_shapes);
  const auto room_bytes = [&](int members) {
    return std::max(
        {RoomFor<Terms>::fixed_bytes +
         members * (nodes * RoomFor<Terms>::node_bytes + shapes * sizeof(Shape<typename Terms::Scalar>))...});
  };
  constexpr int warp = 32;
  constexpr int registers_allow = 8;  // One in so many of a GPU's threads, at 255 registers each.
  const int at_once = std::max(concurrency() / (registers_allow * warp), 1);
  int members = std::clamp((count + at_once - 1) / at_once, 1, team_cells / cells);
  while (room_bytes(members) > most_room_bytes) --members;
  if (members * cells > warp) members -= members * cells % warp / cells;  // No warp is part empty.
  return {members, on_device ? std::max(members * cells, warp) : 1, room_bytes(members)};
}

/// The teams after those of the patches do the side job.
template <class Job, class... Terms>
struct TeamSweep {
  Patches patches;
  Array<const std::uint8_t> kind;
  int first_patch, end_patch, kinds;
  int patch_teams;
  TeamPlan plan;
  unsigned long long* atomics;
  SideJob<Job> side;
  TaskList<Terms...> tasks;

  KOKKOS_FUNCTION void operator()(const Teams::member_type& team) const {
    if (const int job = team.league_rank() - patch_teams; job >= 0) {
      const int index = job * team.team_size() + team.team_rank();
      if (index < side.count) side.job(index, true);
      return;
    }
    const int first = first_patch + team.league_rank() * plan.members;
    const int count = first + plan.members < end_patch ? plan.members : end_patch - first;
    int present = 0;
    BAIN_ROLLED
    for (int member = 0; member < count; ++member) present |= kind(first + member);
    void* scratch = team.team_scratch(0).get_shmem(plan.room_bytes);
    tasks.run({team, patches, patches.layout(0), first, count, &kind(first), scratch, atomics},
              present & kinds);
  }
};

/// One launch for the patches of these `kinds`, whichever task they are for.
template <class Job, class... Terms>
void launch_teams(const char* label, const Sweep& sweep, int kinds, const SideJob<Job>& side,
                  const Task<Terms>&... tasks) {
  if (kinds == 0) return;
  const int count = sweep.end_patch - sweep.first_patch;
  const TeamPlan plan = plan_teams<Terms...>(sweep.patches, count);
  const int patch_teams = (count + plan.members - 1) / plan.members;
  Teams teams(device().queue, patch_teams + (side.count + plan.threads - 1) / plan.threads, plan.threads);
  teams.set_scratch_size(0, Kokkos::PerTeam(plan.room_bytes + room_alignment));
  launch(label, teams,
         TeamSweep<Job, Terms...>{sweep.patches,
                                  sweep.kind,
                                  sweep.first_patch,
                                  sweep.end_patch,
                                  kinds,
                                  patch_teams,
                                  plan,
                                  device().atomics.data(),
                                  side,
                                  {tasks...}});
}

/// All kinds of patch in one kernel would have the registers of the first task, which is the heaviest, and so
/// run fewer teams at once. That costs less than a second launch only while a GPU takes the sweep in a few
/// waves.
template <class Job, class First, class... Others>
void sweep_in_teams(const Sweep& sweep, const SideJob<Job>& side, const Task<First>& first,
                    const Task<Others>&... others) {
  constexpr int few_waves = 4096;
  if constexpr ((std::is_same_v<First, Others> && ...)) {
    launch_teams(first.label, sweep, first.kinds, side, first);
    (launch_teams(others.label, sweep, others.kinds, SideJob<Job>{0, side.job}, others), ...);
  } else {
    const bool apart = sweep.end_patch - sweep.first_patch > few_waves;
    launch_teams(first.label, sweep, apart ? first.kinds : any_kind, side, first, others...);
    if (apart) launch_teams("austenite patches", sweep, (others.kinds | ...), SideJob<NoJob>{}, others...);
  }
}

}  // namespace bain
