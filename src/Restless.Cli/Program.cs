using System.Runtime.InteropServices;

namespace Restless.Cli;

internal static class Program
{
    private static int Main(string[] arguments)
    {
        // The journal is whole after every instance, so stopping needs no more than a word to the user.
        void Stop(PosixSignalContext context)
        {
            context.Cancel = true;
            Console.Error.WriteLine($"{(Console.IsErrorRedirected ? "" : "\e[?25h\n")}restless: stopped.{(arguments is ["run", ..] && arguments.Contains("--out") ? " The same command resumes." : "")}");
            Environment.Exit(Terminal.Failed);
        }

        using var interrupt = arguments is ["run", ..] ? PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop) : null;
        using var terminate = arguments is ["run", ..] ? PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop) : null;
        if (arguments is ["index", ..] && Environment.ProcessorCount > 1)
            new Thread(CompileAhead) { IsBackground = true }.UnsafeStart();
        using var output = Console.OpenStandardOutput();
        using var errors = new StreamWriter(Console.OpenStandardError()) { AutoFlush = true };
        return new Commands(new(output, TextWriter.Synchronized(errors), !Console.IsOutputRedirected, !Console.IsErrorRedirected)).Run(arguments);
    }

    /// <summary>Kernels are compiled for the processor when first called. A spare core does that while this one reads the study.</summary>
    private static void CompileAhead() => JsonOutput.Write(Stream.Null, [("index", WhittleIndex.Of(RandomArm.Draw(new(default), 2), Criterion.Average).Values), ("", "")]);
}
