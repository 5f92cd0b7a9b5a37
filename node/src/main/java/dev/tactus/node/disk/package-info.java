/** Free space on the nodes' disks, and when the lack of it must stop writes. */
@NullMarked
package dev.tactus.node.disk;

import org.jspecify.annotations.NullMarked;
