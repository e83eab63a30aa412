"""The shapes in which other systems export orders and routings, brought into the usual one."""
