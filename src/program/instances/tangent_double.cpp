#include "program/tangent_impl.hpp"

template std::unique_ptr<bain::Tangent> bain::make_tangent<double, BAIN_VARIANTS>(const Model&, const Grid&);
