#include "physics/physics_impl.hpp"

template std::unique_ptr<bain::Physics> bain::make_physics<BAIN_VARIANTS>(const Model&);
