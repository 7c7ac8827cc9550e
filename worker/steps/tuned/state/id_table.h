#include "worker/steps/id_table.h"
