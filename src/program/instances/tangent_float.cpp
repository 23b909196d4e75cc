#include "program/tangent_impl.hpp"

template std::unique_ptr<bain::Tangent> bain::make_tangent<float, BAIN_VARIANTS>(const Model&, const Grid&);
