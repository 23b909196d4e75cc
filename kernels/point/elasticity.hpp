// The elastic energy of a mixture of phases at one point, with its two derivatives:
//
//   W = ½ (det Ft) H · L(η) H      H = ½ log(Feᵀ Fe)      Fe = F Ft⁻¹      Ft = Σ ηᵢ Uᵢ      L = Σ ηᵢ Lᵢ
#pragma once

#include "kernels/point/hencky.hpp"

namespace bain {

template <class Scalar>
struct Austenite {
  Pade<Scalar> pade;
  Stiffness<Scalar> stiffness;
};

/// η₀ = 1 − Σ ηᵢ is eliminated, so each variant is stored as its difference from austenite.
template <class Scalar, int N>
struct Elasticity {
  Austenite<Scalar> austenite;
  Symmetric<Scalar> stretch[N];    ///< Uᵢ − I
  Stiffness<Scalar> stiffness[N];  ///< Lᵢ − L₀
};

/// The derivatives of W, or their changes.
template <class Real, int N>
struct Response {
  Matrix<Real> piola;     ///< ∂W/∂F
  Vector<Real, N> force;  ///< ∂W/∂ηᵢ
};

/// Every result is multiplied by `weight`, the volume that the point stands for.
template <class Real, int N>
class ElasticPoint {
  using Scalar = Lane<Real>;

 public:
  BAIN_FUNCTION ElasticPoint(const Elasticity<Scalar, N>& law, const Matrix<Real>& displacement_gradient,
                             const Vector<Real, N>& eta, const Real& weight)
      : law_(law), eta_(eta), hencky_(law.austenite.pade, split(displacement_gradient, weight)) {
    const Symmetric<Real> strain = engineering(hencky_.strain());
    Symmetric<Real> mixed = stress_of(law.austenite.stiffness, strain);
    const Real half_volume = Scalar(0.5) * volume_;
    BAIN_DEVICE_UNROLL
    for (int i = 0; i < N; ++i) {
      variant_stress_[i] = stress_of(law.stiffness[i], strain);
      add_scaled(mixed, eta[i], variant_stress_[i]);
      variant_energy_[i] = half_volume * dot(variant_stress_[i], strain);
    }
    energy_ = half_volume * dot(mixed, strain);
    twice_stress_ = scaled(volume_ + volume_, mixed);
    second_piola_ = hencky_.pull_back(twice_stress_);
    piola_ = product(product(elastic_, second_piola_), inverse_stretch_);
  }

  BAIN_FUNCTION const Real& energy() const { return energy_; }
  BAIN_FUNCTION const Real& volume() const { return volume_; }

  /// ∂W/∂Ft = W Ft⁻¹ − Feᵀ P is the Eshelby stress, which drives the transformation.
  BAIN_FUNCTION Response<Real, N> response() const {
    const Symmetric<Real> eshelby =
        engineering(minus_product(full(scaled(energy_, inverse_stretch_)), transposed(elastic_), piola_));
    Response<Real, N> response{piola_, variant_energy_};
    BAIN_UNROLL
    for (int i = 0; i < N; ++i) response.force[i] += dot(eshelby, law_.stretch[i]);
    return response;
  }

  /// The change of `response()` along (dF, dη). `transforming = false` promises that dη is zero.
  template <bool transforming = true>
  BAIN_FUNCTION Response<Real, N> change(const Matrix<Real>& d_gradient, const Vector<Real, N>& d_eta) const {
    const Symmetric<Real>& inverse = inverse_stretch_;
    Symmetric<Real> d_stretch{};
    Real dilation{};
    Matrix<Real> d_elastic = d_gradient;
    if constexpr (transforming) {
      d_stretch = mix(d_eta);
      dilation = dot(engineering(inverse), d_stretch);
      d_elastic = minus_product(d_elastic, elastic_, d_stretch);
    }
    d_elastic = product(d_elastic, inverse);
    const Symmetric<Real> d_excess = plus_transpose(product(transposed(elastic_), d_elastic));
    const Symmetric<Real> d_strain = engineering(hencky_.derivative(d_excess));

    Response<Real, N> change;
    Symmetric<Real> d_mixed = stress_of(mixed_stiffness(), d_strain);
    Real d_energy = Scalar(0.5) * dot(twice_stress_, d_strain);
    BAIN_DEVICE_UNROLL
    for (int i = 0; i < N; ++i) {
      change.force[i] = volume_ * dot(variant_stress_[i], d_strain);
      if constexpr (transforming) {
        change.force[i] += dilation * variant_energy_[i];
        add_scaled(d_mixed, d_eta[i], variant_stress_[i]);
        d_energy += d_eta[i] * variant_energy_[i];
      }
    }
    Symmetric<Real> d_twice_stress = scaled(volume_ + volume_, d_mixed);
    if constexpr (transforming) {
      add_scaled(d_twice_stress, dilation, twice_stress_);
      d_energy += dilation * energy_;
    }

    const Symmetric<Real> d_second_piola = hencky_.pull_back_change(d_twice_stress, d_excess);
    Matrix<Real> d_piola = plus_product(product(elastic_, d_second_piola), d_elastic, second_piola_);
    Symmetric<Real> d_pressure = scaled(d_energy, inverse);
    if constexpr (transforming) {
      d_piola = minus_product(d_piola, piola_, d_stretch);
      add_scaled(d_pressure, -energy_, sandwich(inverse, d_stretch));
    }
    change.piola = product(d_piola, inverse);
    const Symmetric<Real> d_eshelby = engineering(minus_product(
        minus_product(full(d_pressure), transposed(d_elastic), piola_), transposed(elastic_), change.piola));
    BAIN_DEVICE_UNROLL
    for (int i = 0; i < N; ++i) change.force[i] += dot(d_eshelby, law_.stretch[i]);
    return change;
  }

 private:
  BAIN_FUNCTION Symmetric<Real> mix(const Vector<Real, N>& eta) const {
    Symmetric<Real> sum;
    BAIN_UNROLL
    for (int k = 0; k < 6; ++k) sum[k] = eta[0] * law_.stretch[0][k];
    BAIN_UNROLL
    for (int i = 1; i < N; ++i) add_scaled(sum, eta[i], law_.stretch[i]);
    return sum;
  }

  BAIN_FUNCTION Stiffness<Real> mixed_stiffness() const {
    constexpr int part = 7;  // As many sums as stay in registers.
    Stiffness<Real> sum;
    BAIN_DEVICE_UNROLL
    for (int first = 0; first < entries<Stiffness<Real>>; first += part) {
      Vector<Real, part> entry;
      BAIN_UNROLL
      for (int k = 0; k < part; ++k) entry[k] = law_.austenite.stiffness[first + k];
      BAIN_UNROLL
      for (int i = 0; i < N; ++i) {
        BAIN_UNROLL
        for (int k = 0; k < part; ++k) entry[k] += eta_[i] * law_.stiffness[i][first + k];
      }
      BAIN_UNROLL
      for (int k = 0; k < part; ++k) sum[first + k] = entry[k];
    }
    return sum;
  }

  /// Splits F = Fe Ft and returns Feᵀ Fe − I, from Fe − I = (∇u − (Ft − I)) Ft⁻¹ so that nothing cancels.
  BAIN_FUNCTION Symmetric<Real> split(Matrix<Real> gradient, const Real& weight) {
    const Symmetric<Real> stretch = mix(eta_);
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
  Vector<Real, N> eta_;
  Symmetric<Real> inverse_stretch_;  // Ft⁻¹
  Real volume_;                      // weight × det Ft
  Matrix<Real> elastic_;             // Fe
  Hencky<Real> hencky_;
  Symmetric<Real> variant_stress_[N];  // (Lᵢ − L₀) H
  Vector<Real, N> variant_energy_;     // ∂W/∂ηᵢ at fixed H and Ft
  Symmetric<Real> twice_stress_;       // 2 ∂W/∂H
  Symmetric<Real> second_piola_;       // 2 ∂W/∂C
  Matrix<Real> piola_;
  Real energy_;
};

}  // namespace bain
