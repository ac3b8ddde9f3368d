#!/usr/bin/env node
import { run } from "@kweight/loudness/cli";

run();
