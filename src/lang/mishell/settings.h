/* The parser's part for $set and $comsetting. Each function reads what follows the directive. */
#pragma once

#include "lang/mishell/scanner.h"

bool mishell_scan_set(struct scanner *scanner, struct mishell_statement *statement);
bool mishell_scan_comsetting(struct scanner *scanner, struct mishell_statement *statement);
