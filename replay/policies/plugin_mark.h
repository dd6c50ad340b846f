// What a compiled plugin depends on. The build makes HM_PLUGIN_INTERFACE from a hash of the installed
// headers, so it changes whenever one of them does.
#pragma once

#include "hmreplay_interface.h"

#define HM_PLUGIN_MARK_PREFIX "hmreplay plugin interface "
// Follows the version in a plugin that was built with -DHM_UNCHECKED.
#define HM_PLUGIN_UNCHECKED " unchecked"
