#include "program/physics_impl.hpp"

template std::unique_ptr<bain::Physics> bain::physics_for<BAIN_VARIANTS>(const Model&);
