namespace Restless.Tests;

/// <summary>Test classes run side by side. These share the process's current folder, and so take turns among themselves.</summary>
[CollectionDefinition, Trait("Subject", "Command")]
public sealed class InWorkspace;

/// <summary>These change the vector width or watch the garbage collector, and so run while no other test does.</summary>
[CollectionDefinition(DisableParallelization = true)]
public sealed class Alone;
