#include "replay/policies/tiering/tpp.h"

namespace hm {
namespace {

const RegisterFlat<Tpp> tpp({
    .name = "tpp",
    .summary = "New pages go to DRAM, which demotes ahead of need; a slow page is promoted on its second "
               "hint fault.",
    .source = "the kernel patch of TPP (Maruf et al., ASPLOS 2023), as Nomad's and Alto's authors ship it",
    .basis = PolicyBasis::code,
    .reading = "A second is a turn: as many references as DRAM has lines. Without detail, demotion keeps up "
               "with allocation. "
               "It stops when the slow tier is full; a promotion is then an exchange.",
    .parameters = Tpp::parameters_with({Tpp::inactive_parameter()}),
    .family = Family::tiering,
    .least_pcm = 0,
    .must_move = true,
});

}  // namespace
}  // namespace hm
