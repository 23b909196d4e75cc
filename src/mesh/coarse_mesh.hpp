// The coarsest level. It is small, and every rank holds all of it.
#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace bain {

using Point = Eigen::Vector3d;

/// In a mask of supports, bit i holds displacement component i, and this one says that the loading moves
/// them.
inline constexpr std::uint8_t driven = 8;

/// This one holds every η at zero: between grains, and in inert volumes.
inline constexpr std::uint8_t between_grains = 16;

/// This one marks the node of a periodic specimen at which ũ is zero.
inline constexpr std::uint8_t at_origin = 32;

struct BoundaryFace {
  std::array<int, 3> vertices;
  std::uint8_t fixed;
  bool contact;
};

struct Grain {
  int volume;                   ///< The number of its physical volume.
  Eigen::Matrix3d to_specimen;  ///< From its crystal's axes.
  int inert = 0;                ///< Its row of [[inert]], counted from 1,
  int solid = 0;                ///< and its solid, as in Patches.
};

struct CoarseMesh {
  std::vector<Point> points;
  std::vector<std::array<int, 4>> cells;  ///< The order of a cell's vertices decides how it is refined.
  std::vector<BoundaryFace> faces;        ///< Those with a support or in reach of the tip.
  Point drive = Point::Zero();            ///< How a driven node moves for each unit of depth.
  std::vector<Grain> grains{};            ///< None in a single crystal with nothing inert.
  std::vector<int> grain_of{};            ///< Each cell.

  /// Of a point of a periodic specimen: the first point that is the same node, and how many periods it lies
  /// from there along x, y and z, as the octal digits of a sum.
  struct Tie {
    int image, shift;
    auto operator<=>(const Tie&) const = default;  // NOLINT(modernize-use-nullptr): Clang 14 sees its 0.
  };
  std::vector<Tie> ties{};  ///< None unless it is periodic.
  Point period = Point::Zero();

  bool periodic() const { return !ties.empty(); }
  Tie tie(int vertex) const { return periodic() ? ties[vertex] : Tie{vertex, 0}; }

  /// The same place within the period that starts at the first point.
  Point wrapped(const Point& place) const;
  Point nearest_image(const Point& place, const Point& target) const;

  const Grain& grain(int cell) const { return grains[grain_of[cell]]; }

  int solid(int cell) const { return grains.empty() ? 0 : grain(cell).solid; }

  /// Positive if the first three edges are right-handed.
  double volume(const std::array<int, 4>& cell) const;
  double volume() const;
  Point centroid(const std::array<int, 4>& cell) const;
};

/// A box of five tetrahedra to a brick.
CoarseMesh make_box(const Point& size, const std::array<int, 3>& bricks);

/// Moves a box's points so that along each axis its bricks grow linearly away from `focus`, by `ratio` in
/// all.
void grade_box(CoarseMesh& box, const Point& focus, double ratio);

struct CellFace {
  std::array<int, 3> vertices;  ///< In ascending order.
  int cell;
  int opposite;  ///< The cell's other vertex.
};

/// The faces of all cells, sorted by their vertices.
std::vector<CellFace> faces_of(const CoarseMesh& mesh);

/// Those that belong to one cell only.
std::vector<CellFace> outer_faces(const std::vector<CellFace>& faces);

/// For each cell, one cell that stands for its piece. Cells that share a face are one piece.
std::vector<int> pieces_of(const CoarseMesh& mesh, const std::vector<CellFace>& faces);

/// A vertex, an edge, a face or a cell, which has one name on both sides of a periodic specimen: the number
/// of its vertices, their images in order, and their shifts from the first.
using Entity = std::array<int, 6>;

/// That of the `vertices` whose bits are set in `corners`.
Entity entity_of(const CoarseMesh& mesh, std::span<const int> vertices, unsigned corners);

/// Each once, in ascending order.
std::vector<Entity> entities_of(const CoarseMesh& mesh);

/// How many vertices, edges, faces and cells a mesh has. They are reals, so that absurd sizes do not
/// overflow.
struct MeshCounts {
  std::array<double, 4> entities;

  double nodes(int refinements) const;
  double cells(int refinements) const;
};

MeshCounts box_counts(const std::array<int, 3>& bricks, bool periodic = false);
MeshCounts counts_of(const CoarseMesh& mesh);

/// An order in which any stretch of the cells is compact: that of halving their centroids again and again.
std::vector<int> cells_along_curve(const CoarseMesh& mesh);

using Corners = Eigen::Matrix<double, 3, 4>;

Corners corners_of(const CoarseMesh& mesh, int cell);
Eigen::AlignedBox3d box_around(const Corners& cell);
Point outward_normal(const CoarseMesh& mesh, const CellFace& face);

/// The edge of a cube that five such cells would fill.
double spacing_of(const CoarseMesh& mesh, int cell);

bool holds(const Corners& cell, const Point& point);
double distance_to(const Corners& cell, const Point& point);

/// The widest gap that a plane of their faces or edges leaves between two cells: at most their distance, and
/// negative if they overlap.
double separation(const Corners& a, const Corners& b);

}  // namespace bain
