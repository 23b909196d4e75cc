// The crystallographic theory of martensite, after Ball and James, Arch. Rational Mech. Anal. 100 (1987) 13.
// Vectors are in the cubic axes of the austenite, and variants count from 0.
#pragma once

#include <optional>

#include "case/material.hpp"

namespace bain {

/// Q B − A = `shear` ⊗ `normal` for some rotation Q: A and Q B meet on the plane with that unit normal.
struct Connection {
  Eigen::Vector3d shear;
  Eigen::Vector3d normal;
};

struct Twin {
  /// `general` is a pair that no half turn relates.
  enum class Type : std::uint8_t { compound, first, second, general };

  int variant, partner;
  Type type;
  Connection connection;  ///< From the variant to its partner.
  double shear;
};

/// Where austenite meets a laminate, or a single variant that fits it.
struct HabitPlane {
  std::optional<int> twin;  ///< Its place among the twins.
  int variant;
  double fraction;        ///< Of the twin's partner.
  bool any_fraction;      ///< The cofactor conditions hold, and this is one plane of many.
  Connection connection;  ///< From the austenite; the shear is the shape strain.
};

struct Twinning {
  std::vector<Twin> twins;
  std::vector<HabitPlane> habit_planes;
};

Twinning find_twins(const std::vector<Variant>& variants);

}  // namespace bain
