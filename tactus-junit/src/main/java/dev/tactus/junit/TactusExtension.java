package dev.tactus.junit;

import dev.tactus.Space;
import dev.tactus.Tactus;
import java.util.Set;
import java.util.UUID;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ExtensionContext.Namespace;
import org.junit.jupiter.api.extension.ExtensionContext.Store;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;

/**
 * Runs a {@link TactusNode} for tests. On a class, it gives all the tests one node, nested classes included. On a
 * method, it gives that test a node of its own.
 *
 * <pre>
 * &#64;ExtendWith(TactusExtension.class)
 * class ShopTest {
 *     &#64;Test
 *     void anOrderIsKept(Space space) {
 *         space.update(tx -&gt; tx.put("order/17", "2 lamps"));
 *     }
 * }
 * </pre>
 *
 * <p>It fills parameters of three types: {@link TactusNode}; {@link Tactus}, the node's client; and {@link Space}, a new
 * one that a test shares only with its own {@code BeforeEach} and {@code AfterEach} methods.
 */
public final class TactusExtension implements BeforeAllCallback, ParameterResolver {
    private static final Namespace NAMESPACE = Namespace.create(TactusExtension.class);
    private static final Set<Class<?>> TYPES = Set.of(TactusNode.class, Tactus.class, Space.class);

    /** Puts the node in the class's store, where its tests find it. */
    @Override
    public void beforeAll(ExtensionContext context) {
        node(context);
    }

    @Override
    public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
        return TYPES.contains(parameter.getParameter().getType());
    }

    @Override
    public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
        Class<?> type = parameter.getParameter().getType();
        TactusNode node = node(context);
        if (type == Space.class) {
            // A store shows its parents' values too, so the key names the test.
            return context.getStore(NAMESPACE)
                    .getOrComputeIfAbsent(
                            context.getUniqueId(),
                            test -> node.client().createSpace("test-" + UUID.randomUUID()),
                            Space.class);
        }
        return type == Tactus.class ? node.client() : node;
    }

    private static TactusNode node(ExtensionContext context) {
        return context.getStore(NAMESPACE)
                .getOrComputeIfAbsent(Running.class, type -> new Running(TactusNode.start()), Running.class)
                .node();
    }

    /** JUnit closes this when its class or test ends: up to 5.12 as a CloseableResource, and since as an AutoCloseable. */
    @SuppressWarnings("deprecation")
    private record Running(TactusNode node) implements Store.CloseableResource, AutoCloseable {
        @Override
        public void close() {
            node.close();
        }
    }
}
