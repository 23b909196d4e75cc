// The contact term over the surface. A thread takes a node and visits its faces, so none needs an atomic.
#pragma once

#include "kernels/cell/contact.hpp"
#include "kernels/loop/patches.hpp"

namespace bain {

struct Face {
  int node[3];
  Vector<double, 3> reference[3];
  double area;
};

struct Surface {
  Array<const Face> faces;
  Array<const int> nodes;    ///< Those that the faces touch.
  Array<const int> start;    ///< Where the corners of each of them begin.
  Array<const int> corners;  ///< 3 × face + vertex.

  int node_count() const { return static_cast<int>(nodes.size()); }
  int face_count() const { return static_cast<int>(faces.size()); }

  /// Calls `visit(face, vertex)` for the faces around the `index`th node of the surface.
  template <class Visit>
  KOKKOS_FORCEINLINE_FUNCTION void each_corner(int index, const Visit& visit) const {
    for (int k = start(index); k < start(index + 1); ++k) visit(corners(k) / 3, corners(k) % 3);
  }

  KOKKOS_FORCEINLINE_FUNCTION void locate(int face, const Field<const double>& state,
                                          Vector<double, 3> (&position)[3]) const {
    for (int a = 0; a < 3; ++a) {
      for (int i = 0; i < 3; ++i)
        position[a][i] = faces(face).reference[a][i] + state.at(faces(face).node[a])[i];
    }
  }

  KOKKOS_FORCEINLINE_FUNCTION FaceContact<double> contact(int face, const Indenter& indenter,
                                                          const Field<const double>& state) const {
    Vector<double, 3> position[3];
    locate(face, state, position);
    return face_contact(indenter, position, faces(face).area);
  }
};

/// A surface with the tangent of its contact.
struct Contact : Surface {
  Array<FaceStiffness> stiffness;
  Array<bool> near_tip;  ///< For each node, whether a face around it has any stiffness.
};

/// It touches nowhere yet.
inline Contact contact_on(const Surface& surface) {
  return {surface, zeros<FaceStiffness>("face stiffness", surface.faces.size()),
          zeros<bool>("near the tip", surface.nodes.size())};
}

/// Adds the contact forces, and sums this rank's part of the load.
inline void add_contact_forces(const Surface& surface, const Indenter& indenter,
                               const Field<const double>& state, const Field<double>& residual,
                               const Result& load) {
  sum_each(
      "contact forces", surface.node_count(),
      BAIN_LAMBDA(int index, double& sum) {
        double* target = residual.at(surface.nodes(index));
        surface.each_corner(index, [&](int face, int vertex) {
          const Vector<double, 3> force = surface.contact(face, indenter, state).force[vertex];
          for (int i = 0; i < 3; ++i) target[i] += force[i];
          sum += force[2];
        });
      },
      load);
}

inline void sum_contact_energy(const Surface& surface, const Indenter& indenter,
                               const Field<const double>& state, const Result& energy) {
  sum_each(
      "contact energy", surface.face_count(),
      BAIN_LAMBDA(int face, double& sum) { sum += surface.contact(face, indenter, state).energy; }, energy);
}

/// Adds each node's share of the normal force, and of the area, to two values from `slot` on.
inline void add_contact_pressure(const Surface& surface, const Indenter& indenter,
                                 const Field<const double>& state, const Field<double>& sums, int slot) {
  for_each(
      "contact pressure", surface.node_count(), BAIN_LAMBDA(int index) {
        double* target = sums.at(surface.nodes(index)) + slot;
        surface.each_corner(index, [&](int face, int vertex) {
          target[0] += surface.contact(face, indenter, state).pressure[vertex];
          target[1] += surface.faces(face).area / 3;
        });
      });
}

inline void mark_nodes_near_tip(const Contact& surface) {
  for_each(
      "mark contact", surface.node_count(), BAIN_LAMBDA(int index) {
        bool near = false;
        surface.each_corner(index, [&](int face, int vertex) {
          const Symmetric<double>& own = surface.stiffness(face).between[vertex];
          near = near || dot(own, own) > 0;
        });
        surface.near_tip(index) = near;
      });
}

inline Array<std::uint8_t> faces_in_contact(const Surface& surface, const Indenter& indenter,
                                            const Field<const double>& state) {
  auto touches = uninitialised<std::uint8_t>("faces in contact", surface.face_count());
  for_each(
      "faces in contact", surface.face_count(),
      BAIN_LAMBDA(int face) { touches(face) = surface.contact(face, indenter, state).energy > 0 ? 1 : 0; });
  return touches;
}

inline void linearise_contact(const Contact& surface, const Indenter& indenter,
                              const Field<const double>& state) {
  for_each(
      "contact stiffness", surface.face_count(), BAIN_LAMBDA(int face) {
        Vector<double, 3> position[3];
        surface.locate(face, state, position);
        surface.stiffness(face) = face_stiffness(indenter, position, surface.faces(face).area);
      });
  mark_nodes_near_tip(surface);
}

struct FaceChild {
  int face;
  Matrix<float> shares;  ///< See `add_child_stiffness`.
};

/// The faces of the next finer level that lie in each face.
struct FaceChildren {
  Array<const int> first;
  Array<const FaceChild> all;
};

/// A coarse face would misjudge where the tip touches, so it takes its children's stiffness instead.
inline void restrict_contact(const Contact& fine, const FaceChildren& children, FaceStiffness* parents) {
  for_each(
      "contact restriction", static_cast<int>(children.first.size()) - 1, BAIN_LAMBDA(int face) {
        FaceStiffness stiffness{};
        for (int k = children.first(face); k < children.first(face + 1); ++k) {
          const FaceStiffness& own = fine.stiffness(children.all(k).face);
          if (dot(own.between[0], own.between[0]) > 0)
            add_child_stiffness(stiffness, children.all(k).shares, own);
        }
        parents[face] = stiffness;
      });
}

template <class Scalar>
KOKKOS_FORCEINLINE_FUNCTION void add_value(Scalar& sum, double value, bool shared) {
  if (shared) return Kokkos::atomic_add(&sum, static_cast<Scalar>(value));
  sum += static_cast<Scalar>(value);
}

/// A side job for each node of the surface: adds the contact's stiffness × `direction`.
template <class Scalar, int stride>
struct ContactTangent {
  Contact surface;
  Nodal<const Scalar, stride> direction;
  Nodal<Scalar, stride> result;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(int index, bool shared) const {
    if (!surface.near_tip(index)) return;
    Vector<double, 3> force{};
    surface.each_corner(index, [&](int face, int vertex) {
      for (int b = 0; b < 3; ++b) {
        const Scalar* x = direction.at(surface.faces(face).node[b]);
        add(force,
            apply(surface.stiffness(face).between[voigt(vertex, b)], Vector<double, 3>{{x[0], x[1], x[2]}}));
      }
    });
    for (int i = 0; i < 3; ++i) add_value(result.at(surface.nodes(index))[i], force[i], shared);
  }
};

/// The same for the packed nodal blocks.
template <class Scalar, int stride>
struct ContactBlocks {
  Contact surface;
  Nodal<Scalar, stride> blocks;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(int index, bool shared) const {
    if (!surface.near_tip(index)) return;
    surface.each_corner(index, [&](int face, int vertex) {
      Scalar* block = blocks.at(surface.nodes(index));
      for (int k = 0; k < 6; ++k)
        add_value(block[packed(voigt_row(k), voigt_column(k))], surface.stiffness(face).between[vertex][k],
                  shared);
    });
  }
};

}  // namespace bain
