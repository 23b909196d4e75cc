// St Venant–Kirchhoff's law: the strain is Green's, ½ (C − I). It softens in compression, and is unstable
// below a stretch of about 0.58.
#pragma once

#include "kernels/point/strain.hpp"

namespace bain {

inline StrainMeasure<double> st_venant_kirchhoff() { return {1, {0}, {0.5}}; }

}  // namespace bain
