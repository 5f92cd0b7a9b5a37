package dev.tactus.internal.boundary;

import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Attaches a value to an object for as long as that lives, whatever its {@code equals}. Any thread may use it. */
public final class WeakIdentityMap<V> {
    private final ReferenceQueue<Object> collected = new ReferenceQueue<>();
    private final Map<Reference<?>, V> values = new ConcurrentHashMap<>();

    public void put(Object key, V value) {
        for (Reference<?> gone = collected.poll(); gone != null; gone = collected.poll()) {
            values.remove(gone);
        }
        values.put(new Identity(key, collected), value);
    }

    public V getOrDefault(Object key, V otherwise) {
        return values.getOrDefault(new Identity(key, null), otherwise);
    }

    private static final class Identity extends WeakReference<Object> {
        private final int hash;

        Identity(Object key, @Nullable ReferenceQueue<Object> queue) {
            super(key, queue);
            hash = System.identityHashCode(key);
        }

        @Override
        public boolean equals(Object other) {
            Object key = get();
            return other == this || (key != null && other instanceof Identity that && that.refersTo(key));
        }

        @Override
        public int hashCode() {
            return hash;
        }
    }
}
