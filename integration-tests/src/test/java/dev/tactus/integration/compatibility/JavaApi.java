package dev.tactus.integration.compatibility;

import static java.util.stream.Collectors.joining;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** What a Java program can call, extend or implement. */
final class JavaApi {
    private JavaApi() {}

    /** The facts of every visible type in the module that holds this one, except those that name an internal one. */
    static List<String> ofModuleWith(Class<?> member) {
        return new ClassFileImporter()
                .importUrl(member.getProtectionDomain().getCodeSource().getLocation()).stream()
                        .map(JavaClass::reflect)
                        .filter(JavaApi::visible)
                        .flatMap(type -> of(type).stream())
                        .filter(fact -> !fact.contains("dev.tactus.internal."))
                        .toList();
    }

    static List<String> of(Class<?> type) {
        List<String> facts = new ArrayList<>();
        facts.add("is " + kind(type) + parameters(type.getTypeParameters()));
        Stream.concat(Stream.ofNullable(type.getGenericSuperclass()), Arrays.stream(type.getGenericInterfaces()))
                .filter(parent -> !List.<Type>of(Object.class, Record.class).contains(parent))
                .forEach(parent -> facts.add("extends " + parent.getTypeName()));
        if (isOpen(type)) {
            // One line for all, because a new abstract method breaks those who implement the type.
            facts.add("can be extended by implementing " + abstractMethods(type));
        }
        members(type).filter(JavaApi::visible).forEach(member -> facts.add("has " + describe(member)));
        return facts.stream()
                .map(fact -> (type.getName() + " " + fact).replaceAll("java\\.lang\\.(?=[A-Z])", ""))
                .toList();
    }

    private static boolean visible(Class<?> type) {
        return visible(type.getModifiers()) && (type.getEnclosingClass() == null || visible(type.getEnclosingClass()));
    }

    private static boolean visible(Member member) {
        return visible(member.getModifiers()) && !member.isSynthetic();
    }

    private static boolean visible(int modifiers) {
        return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
    }

    private static boolean isOpen(Class<?> type) {
        return !type.isSealed()
                && !Modifier.isFinal(type.getModifiers())
                && (type.isInterface()
                        || Arrays.stream(type.getDeclaredConstructors()).anyMatch(JavaApi::visible));
    }

    private static String kind(Class<?> type) {
        if (type.isInterface()) {
            return "interface";
        }
        if (type.isRecord()) {
            return Arrays.stream(type.getRecordComponents())
                    .map(RecordComponent::getName)
                    .collect(joining(", ", "record(", ")"));
        }
        return type.isEnum() ? "enum" : Modifier.isAbstract(type.getModifiers()) ? "abstract class" : "class";
    }

    private static List<String> abstractMethods(Class<?> type) {
        return members(type)
                .filter(member -> Modifier.isAbstract(member.getModifiers()))
                .map(JavaApi::describe)
                .sorted()
                .toList();
    }

    /** The type's own members, and those of its non-public supertypes, which have no lines in the record. */
    private static Stream<Member> members(Class<?> type) {
        Stream<Member> inherited = Stream.concat(
                        Stream.ofNullable(type.getSuperclass()), Arrays.stream(type.getInterfaces()))
                .filter(parent -> !visible(parent))
                .flatMap(JavaApi::members);
        return Stream.concat(
                inherited,
                Stream.<Member[]>of(type.getDeclaredConstructors(), type.getDeclaredMethods(), type.getDeclaredFields())
                        .flatMap(Arrays::stream));
    }

    private static String describe(Member member) {
        String modifiers = Modifier.toString(member.getModifiers() & (Modifier.STATIC | Modifier.PROTECTED));
        String rest = member instanceof Field field
                ? field.getName() + ": " + field.getGenericType().getTypeName()
                : signature((Executable) member);
        return (modifiers + " " + rest).strip();
    }

    private static String signature(Executable code) {
        String arguments = names(code.getGenericParameterTypes(), ", ");
        String thrown = names(code.getGenericExceptionTypes(), ", ");
        return (code instanceof Method ? code.getName() : "new")
                + parameters(code.getTypeParameters())
                + "(" + (code.isVarArgs() ? arguments.replaceAll("\\[]$", "...") : arguments) + ")"
                + (code instanceof Method method
                        ? ": " + method.getGenericReturnType().getTypeName()
                        : "")
                + (thrown.isEmpty() ? "" : " throws " + thrown);
    }

    private static String parameters(TypeVariable<?>[] variables) {
        return variables.length == 0
                ? ""
                : Arrays.stream(variables)
                        .map(variable -> Objects.equals(variable.getBounds()[0], Object.class)
                                ? variable.getName()
                                : variable.getName() + " extends " + names(variable.getBounds(), " & "))
                        .collect(joining(", ", "<", ">"));
    }

    private static String names(Type[] types, String separator) {
        return Arrays.stream(types).map(Type::getTypeName).collect(joining(separator));
    }
}
