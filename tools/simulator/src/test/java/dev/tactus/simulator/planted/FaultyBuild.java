package dev.tactus.simulator.planted;

import dev.tactus.simulator.Simulation;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import javax.tools.ToolProvider;

/** Tactus's classes, loaded afresh, with those that a planted fault changes compiled over them. */
final class FaultyBuild extends ClassLoader {
    private final Path classes;

    /** @param directory an empty one, for the faulty sources and their classes */
    FaultyBuild(PlantedFault fault, Path project, Path directory) throws IOException {
        super(FaultyBuild.class.getClassLoader());
        this.classes = directory;
        List<String> arguments = new ArrayList<>(List.of(
                "-proc:none",
                "-encoding",
                "UTF-8",
                "-cp",
                System.getProperty("java.class.path"),
                "-d",
                directory.toString()));
        for (Map.Entry<String, String> source : fault.sources(project).entrySet()) {
            Path file = directory.resolve(Path.of(source.getKey()).getFileName());
            arguments.add(Files.writeString(file, source.getValue()).toString());
        }
        ByteArrayOutputStream messages = new ByteArrayOutputStream();
        if (ToolProvider.getSystemJavaCompiler().run(null, messages, messages, arguments.toArray(String[]::new)) != 0) {
            throw new IllegalStateException("the planted fault \"" + fault + "\" does not compile: "
                    + messages.toString(java.nio.charset.StandardCharsets.UTF_8));
        }
    }

    /** What the simulator finds wrong with one seed of this build. */
    List<?> problems(long seed) throws ReflectiveOperationException {
        Object result = loadClass(Simulation.class.getName())
                .getMethod("run", long.class, Consumer.class)
                .invoke(null, seed, null);
        return (List<?>) result.getClass().getMethod("problems").invoke(result);
    }

    /** The generated messages use no other class of Tactus, so every build can share them. */
    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        if (!name.startsWith("dev.tactus.") || name.contains(".v1.")) {
            return super.loadClass(name, resolve);
        }
        Class<?> loaded = findLoadedClass(name);
        return loaded != null ? loaded : findClass(name);
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
        String file = name.replace('.', '/') + ".class";
        try (InputStream in = Files.exists(classes.resolve(file))
                ? Files.newInputStream(classes.resolve(file))
                : getParent().getResourceAsStream(file)) {
            if (in == null) {
                throw new ClassNotFoundException(name);
            }
            byte[] code = in.readAllBytes();
            return defineClass(name, code, 0, code.length);
        } catch (IOException unreadable) {
            throw new ClassNotFoundException(name, unreadable);
        }
    }
}
