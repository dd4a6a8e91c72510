// Loaded with --import: gives a child process the stand-in sysfs tree that STAND_IN_SYSFS names.
import { SYSFS_BOARDS, standInSysfs } from "./sysfs-tree.js";

standInSysfs(process.env.STAND_IN_SYSFS!, SYSFS_BOARDS["Pi 4, kernel 6.6"]);
