// The elastic energy of a mixture of phases at one point, with its two derivatives:
//
//   W = ½ (det Ft) H · L(η) H      H = H(Feᵀ Fe)      Fe = F Ft⁻¹      L = Σ ηᵢ Lᵢ
//
// A rule of kernels/mixing gives Ft(η).
#pragma once

#include "kernels/mixing/linear.hpp"
#include "kernels/mixing/logarithmic.hpp"
#include "kernels/point/strain.hpp"

namespace bain {

template <class Scalar>
struct Austenite {
  StrainMeasure<Scalar> measure;
  Stiffness<Scalar> stiffness;
};

/// η₀ = 1 − Σ ηᵢ is eliminated, so each variant is stored as its difference from austenite.
template <class Scalar, int N>
struct Elasticity {
  Austenite<Scalar> austenite;
  Symmetric<Scalar> stretch[N];    ///< Aᵢ of the mixing rule.
  Stiffness<Scalar> stiffness[N];  ///< Lᵢ − L₀
  bool stiffness_varies = true;    ///< If not, those are zero, and cost nothing.
  int mixing_terms = 1;            ///< One for the linear rule.
  Vector<Scalar, 3> misfit{};  ///< The diagonal of Ft − I in an inert solid, which stands in for austenite.

  /// A GPU thread, whose number is a plain one, has no registers to spare for the branches.
  template <class Real>
  BAIN_FUNCTION bool varies() const {
    return std::is_floating_point_v<Real> || stiffness_varies;
  }

  /// Σ ηᵢ Aᵢ
  template <class Real>
  BAIN_FUNCTION Symmetric<Real> stretch_sum(const Vector<Real, N>& eta) const {
    Symmetric<Real> sum;
    BAIN_UNROLL
    for (int k = 0; k < 6; ++k) sum[k] = eta[0] * stretch[0][k];
    BAIN_UNROLL
    for (int i = 1; i < N; ++i) add_scaled(sum, eta[i], stretch[i]);
    return sum;
  }

  template <class Real>
  BAIN_FUNCTION Symmetric<Real> stretch_sum_with_misfit(const Vector<Real, N>& eta) const {
    Symmetric<Real> sum = stretch_sum(eta);
    BAIN_UNROLL
    for (int k = 0; k < 3; ++k) sum[k] += misfit[k];
    return sum;
  }

  /// `base` + Σ ηᵢ (Lᵢ − L₀)
  template <class Real>
  BAIN_FUNCTION Stiffness<Real> stiffness_sum(const Stiffness<Scalar>& base,
                                              const Vector<Real, N>& eta) const {
    if (!varies<Real>()) return converted<Stiffness<Real>>(base);
    constexpr int part = 7;  // As many sums as stay in registers.
    Stiffness<Real> sum;
    BAIN_DEVICE_UNROLL
    for (int first = 0; first < entries<Stiffness<Real>>; first += part) {
      Vector<Real, part> entry;
      BAIN_UNROLL
      for (int k = 0; k < part; ++k) entry[k] = base[first + k];
      BAIN_UNROLL
      for (int i = 0; i < N; ++i) {
        BAIN_UNROLL
        for (int k = 0; k < part; ++k) entry[k] += eta[i] * stiffness[i][first + k];
      }
      BAIN_UNROLL
      for (int k = 0; k < part; ++k) sum[first + k] = entry[k];
    }
    return sum;
  }

  template <class Real>
  BAIN_FUNCTION Stiffness<Real> mixed_stiffness(const Vector<Real, N>& eta) const {
    return stiffness_sum(austenite.stiffness, eta);
  }

  /// L(η) `strain`, with no room for L(η).
  template <class Real>
  BAIN_FUNCTION Symmetric<Real> mixed_stress(const Vector<Real, N>& eta,
                                             const Symmetric<Real>& strain) const {
    if (!varies<Real>()) return stress_of(austenite.stiffness, strain);
    Symmetric<Real> stress{};
    BAIN_UNROLL
    for (int row = 0; row < 6; ++row) {
      BAIN_UNROLL
      for (int column = 0; column < 6; ++column) {
        if (column > row) continue;
        Real entry = austenite.stiffness(row, column);
        BAIN_UNROLL
        for (int i = 0; i < N; ++i) entry += eta[i] * stiffness[i](row, column);
        stress[row] += entry * strain[column];
        if (column < row) stress[column] += entry * strain[row];
      }
    }
    return stress;
  }
};

/// The derivatives of W, or their changes.
template <class Real, int N>
struct Response {
  Matrix<Real> piola;     ///< ∂W/∂F
  Vector<Real, N> force;  ///< ∂W/∂ηᵢ
};

template <class Real, bool extended>
using Mixing = std::conditional_t<extended, LogarithmicMixing<Real>, LinearMixing<Real>>;

/// Every result is multiplied by `weight`, the volume that the point stands for. Nothing that it keeps grows
/// with the number of variants. Unless it is `extended`, it is compiled for the paper's model alone.
template <class Real, int N, bool extended = true>
class ElasticPoint {
  using Scalar = Lane<Real>;

 public:
  BAIN_FUNCTION ElasticPoint(const Elasticity<Scalar, N>& law, const Matrix<Real>& displacement_gradient,
                             const Vector<Real, N>& eta, const Real& weight)
      : law_(law),
        mixing_(law.mixing_terms),
        strain_(law.austenite.measure, split(displacement_gradient, eta, weight)) {
    voigt_strain_ = engineering(strain_.value());
    stiffness_ = law.mixed_stiffness(eta);
    twice_stress_ = scaled(volume_ + volume_, stress_of(stiffness_, voigt_strain_));
    energy_ = Scalar(0.25) * dot(twice_stress_, voigt_strain_);
    second_piola_ = strain_.pull_back(twice_stress_);
    piola_ = product(product(elastic_, second_piola_), inverse_stretch_);
  }

  BAIN_FUNCTION const Real& energy() const { return energy_; }
  BAIN_FUNCTION const Real& volume() const { return volume_; }

  BAIN_FUNCTION Response<Real, N> response() const {
    return {piola_, forces(mixing_.pull_back(eshelby()), scaled(Scalar(0.5), voigt_strain_))};
  }

  /// The change of `response()` along (dF, dη).
  BAIN_FUNCTION Response<Real, N> change(const Matrix<Real>& d_gradient, const Vector<Real, N>& d_eta) const {
    Symmetric<Real> stiffening{};
    if (law_.template varies<Real>()) stiffening = stress_of(law_.stiffness_sum({}, d_eta), voigt_strain_);
    return change(d_gradient, law_.stretch_sum(d_eta), stiffening);
  }

  /// The same along one ηᵢ.
  BAIN_FUNCTION Response<Real, N> change_with(int variant) const {
    Symmetric<Real> stiffening{};
    if (law_.template varies<Real>()) stiffening = stress_of(law_.stiffness[variant], voigt_strain_);
    return change({}, converted<Symmetric<Real>>(law_.stretch[variant]), stiffening);
  }

  /// The change of P along dF alone.
  BAIN_FUNCTION Matrix<Real> piola_change(const Matrix<Real>& d_gradient) const {
    const Matrix<Real> d_elastic = product(d_gradient, inverse_stretch_);
    const Symmetric<Real> d_excess = plus_transpose(product(transposed(elastic_), d_elastic));
    const Symmetric<Real> d_stress = stress_of(stiffness_, engineering(strain_.derivative(d_excess)));
    return product(elastic_piola_change(scaled(volume_ + volume_, d_stress), d_excess, d_elastic),
                   inverse_stretch_);
  }

 private:
  /// ∂W/∂Ft = W Ft⁻¹ − Feᵀ P is the Eshelby stress, which drives the transformation.
  BAIN_FUNCTION Matrix<Real> eshelby() const {
    return minus_product(full(scaled(energy_, inverse_stretch_)), transposed(elastic_), piola_);
  }

  /// `d_sum` is Σ dηᵢ Aᵢ, and `stiffening` is dL H.
  BAIN_FUNCTION Response<Real, N> change(const Matrix<Real>& d_gradient, const Symmetric<Real>& d_sum,
                                         const Symmetric<Real>& stiffening) const {
    const Symmetric<Real> d_stretch = mixing_.derivative(d_sum);
    const Symmetric<Real>& inverse = inverse_stretch_;
    const Real dilation = dot(engineering(inverse), d_stretch);
    const Matrix<Real> d_elastic = product(minus_product(d_gradient, elastic_, d_stretch), inverse);
    const Symmetric<Real> d_excess = plus_transpose(product(transposed(elastic_), d_elastic));
    Symmetric<Real> d_strain = engineering(strain_.derivative(d_excess));
    const Real d_energy = dilation * energy_ + Scalar(0.5) * (dot(twice_stress_, d_strain) +
                                                              volume_ * dot(stiffening, voigt_strain_));
    Symmetric<Real> d_twice_stress = stress_of(stiffness_, d_strain);
    add(d_twice_stress, stiffening);
    d_twice_stress = scaled(volume_ + volume_, d_twice_stress);
    add_scaled(d_twice_stress, dilation, twice_stress_);
    add_scaled(d_strain, Scalar(0.5) * dilation, voigt_strain_);

    const Matrix<Real> d_piola = product(
        minus_product(elastic_piola_change(d_twice_stress, d_excess, d_elastic), piola_, d_stretch), inverse);
    Symmetric<Real> d_pressure = scaled(d_energy, inverse);
    add_scaled(d_pressure, -energy_, sandwich(inverse, d_stretch));
    const Matrix<Real> d_eshelby = minus_product(
        minus_product(full(d_pressure), transposed(d_elastic), piola_), transposed(elastic_), d_piola);
    return {d_piola,
            forces(mixing_.pull_back_change([this] { return eshelby(); }, d_eshelby, d_sum), d_strain)};
  }

  /// The change of Fe S.
  BAIN_FUNCTION Matrix<Real> elastic_piola_change(const Symmetric<Real>& d_twice_stress,
                                                  const Symmetric<Real>& d_excess,
                                                  const Matrix<Real>& d_elastic) const {
    return plus_product(product(elastic_, strain_.pull_back_change(d_twice_stress, d_excess)), d_elastic,
                        second_piola_);
  }

  /// `by_stretch` · Aᵢ + (det Ft) H · (Lᵢ − L₀) `strain`, for each variant.
  BAIN_FUNCTION Vector<Real, N> forces(const Symmetric<Real>& by_stretch,
                                       const Symmetric<Real>& strain) const {
    const auto& law = from_memory(law_);
    const Symmetric<Real> other = scaled(volume_, strain);
    Vector<Real, N> force;
    BAIN_UNROLL
    for (int i = 0; i < N; ++i) force[i] = dot(by_stretch, law.stretch[i]);
    if (!law_.template varies<Real>()) return force;
    Stiffness<Real> pairs;
    BAIN_UNROLL
    for (int row = 0; row < 6; ++row) {
      BAIN_UNROLL
      for (int column = 0; column < 6; ++column) {
        if (column > row) continue;
        Real& pair = pairs[packed(row, column)] = voigt_strain_[row] * other[column];
        if (column < row) pair += voigt_strain_[column] * other[row];
      }
    }
    // In one piece of code with the above, the sums would not stay in a CPU's registers.
    const auto& kept = from_memory(pairs);
    BAIN_UNROLL
    for (int k = 0; k < entries<Stiffness<Real>>; ++k) {
      BAIN_UNROLL
      for (int i = 0; i < N; ++i) force[i] += kept[k] * law.stiffness[i][k];
    }
    return force;
  }

  /// Splits F = Fe Ft and returns Feᵀ Fe − I, from Fe − I = (∇u − (Ft − I)) Ft⁻¹ so that nothing cancels.
  BAIN_FUNCTION Symmetric<Real> split(Matrix<Real> gradient, const Vector<Real, N>& eta, const Real& weight) {
    const Symmetric<Real> stretch = mixing_.stretch(law_.stretch_sum_with_misfit(eta));
    const Inverse<Real> inverse = invert(plus_identity(stretch));
    inverse_stretch_ = inverse.tensor;
    volume_ = weight * inverse.determinant;
    BAIN_UNROLL
    for (int k = 0; k < 9; ++k) gradient[k] -= stretch(k / 3, k % 3);
    gradient = product(gradient, inverse_stretch_);
    elastic_ = plus_identity(gradient);
    return cauchy_green_excess(gradient);
  }

  const Elasticity<Scalar, N>& law_;
  Mixing<Real, extended> mixing_;
  Symmetric<Real> inverse_stretch_;  // Ft⁻¹
  Real volume_;                      // weight × det Ft
  Matrix<Real> elastic_;             // Fe
  Strain<Real> strain_;
  Symmetric<Real> voigt_strain_;  // H
  Stiffness<Real> stiffness_;     // L(η)
  Symmetric<Real> twice_stress_;  // 2 ∂W/∂H
  Symmetric<Real> second_piola_;  // S = 2 ∂W/∂C
  Matrix<Real> piola_;
  Real energy_;
};

}  // namespace bain
