namespace Restless.Studies;

/// <summary>
/// Reads the parameters of an [[arms]] entry. Each is a literal, a draw or a formula, and becomes a function of an arm's draws.
/// </summary>
/// <remarks>So the file is read and checked once, however many arms are then made from it.</remarks>
internal sealed class Parameters
{
    // The positions of the names in Draws.Values.
    private const int X = 0;
    private const int Top = 1;
    private const int FirstLet = 2;

    /// <summary>The names that a formula may use just now. One that it may not is left empty, so that the others keep their positions.</summary>
    private readonly List<string> names = ["", ""];

    private readonly List<Func<Draws, double>> lets = [];
    private readonly HashSet<string> usedNames = [];
    private readonly Func<Draws, int>? topState;

    public Parameters(Section section, Settings settings)
    {
        Section = section;
        Settings = settings;
        Compute = new() { Warnings = WarnOfRescaling };
        if (section.Has("top"))
            names[Top] = "top";
        if (section.Table("let") is { } let)
            ReadLets(let);
        topState = ReadTop();
    }

    public Section Section { get; }

    public Settings Settings { get; }

    /// <inheritdoc cref="Draws.Compute"/>
    public ComputeOptions Compute { get; }

    /// <summary>Whether arms of the entry differ by chance.</summary>
    public bool IsRandom { get; set; }

    /// <summary>The names of the arm's states, once the family has been read.</summary>
    public Labels? StateNames { get; set; }

    /// <summary>Those of the states that a variant has made of them, if it names them.</summary>
    public Labels? RewrittenStateNames { get; set; }

    /// <summary>By arm: where its log leaves it, if it starts there.</summary>
    public ArmToday[]? Today { get; set; }

    /// <summary>The names under let that no formula has used so far.</summary>
    public IEnumerable<string> UnusedNames => names.Skip(FirstLet).Except(usedNames);

    /// <summary>The number of states that the key top gave the arm.</summary>
    public static int States(Draws draws) => (int)draws.Values[Top] + 1;

    /// <summary>Begins an arm: draws its top state, and then the names under let in their order.</summary>
    public Draws Draw(RandomStream random, int number)
    {
        var draws = new Draws(random, number, new double[names.Count], Compute);
        draws.Values[Top] = topState?.Invoke(draws) ?? 0;
        for (int i = 0; i < lets.Count; i++)
            draws.Values[FirstLet + i] = lets[i](draws);
        return draws;
    }

    /// <summary>The state that a node names. Null if it is no name of a state.</summary>
    public int? NamedState(Node? node) => node is Scalar { Value: string name } ? StateNames?.Find(name) : null;

    /// <summary>A state by its name or its number, from a node that stands under the key.</summary>
    public int State(string key, Node node)
    {
        if (NamedState(node) is { } named)
            return named;
        if (node is Scalar { Value: string name } && StateNames is not null)
            throw Section.At(key, node).Refuse($"the state {Wording.Quote(name)} is unknown; {StateNames.Suggest(name)}");
        return (int)Section.Whole(key, node, 0, Limits.States);
    }

    /// <summary>One number. The key is required unless there is a fallback.</summary>
    public Func<Draws, double> Number(string key, double? fallback = null)
    {
        if (fallback is { } value && !Section.Has(key))
            return Constant(value);
        return Number(key, Section.Required(key));
    }

    /// <summary>One number, from a node that stands under the key.</summary>
    public Func<Draws, double> Number(string key, Node node, bool mustBeFinite = true)
    {
        var place = Section.At(key, node);
        switch (node)
        {
            case Scalar { Value: string text }:
                return ReadFormula(text, place, mustBeFinite);
            case Scalar { Number: not null }:
                return Constant(Section.Number(key, node));
            case TableNode:
                IsRandom = true;
                return RandomParameter.Read(Section.Table(key, node), place, argument => Number(key, argument));
            default:
                throw Section.Wrong(key, node, "a number, a formula or a draw");
        }
    }

    /// <summary>A whole number in a range. The key is required unless there is a fallback.</summary>
    public Func<Draws, int> Whole(string key, int least, int most, int? fallback = null)
    {
        var number = Number(key, fallback);
        return draws =>
        {
            double value = number(draws);
            if (double.IsInteger(value) && value >= least && value <= most)
                return (int)value;
            throw Section.At(key).Refuse($"found {value}; it must be a whole number from {least:N0} to {most:N0}");
        };
    }

    /// <summary>A regular array whose axes are named by <paramref name="axes"/>, for messages. Each call gives new storage.</summary>
    public Func<Draws, Tensor> Array(string key, params string[] axes) => Array(key, Section.Required(key), axes);

    /// <summary>The same, from a node that stands under the key.</summary>
    public Func<Draws, Tensor> Array(string key, Node node, params string[] axes) =>
        new ArrayParameter(Section, key, node, axes, entry => Number(key, entry)).Draw;

    /// <summary>
    /// An array by state, or a formula in x, or one number or draw for all states. The function takes the number of states. An array is given
    /// as it is, and a formula may give values that are not finite: the library refuses those, with their state.
    /// </summary>
    public Func<Draws, int, double[]> ByState(string key) => ByState(key, Section.Required(key));

    /// <summary>The same, from a node that stands under the key.</summary>
    public Func<Draws, int, double[]> ByState(string key, Node node)
    {
        if (node is ListNode)
        {
            var array = Array(key, node, "state");
            return (draws, _) => array(draws).Values;
        }

        names[X] = "x";
        var number = Number(key, node, mustBeFinite: false);
        names[X] = "";
        bool isOneDraw = node is TableNode;
        return (draws, states) =>
        {
            var values = new double[states];
            for (int x = 0; x < states; x++)
            {
                draws.Values[X] = x;
                values[x] = isOneDraw && x > 0 ? values[0] : number(draws);
            }

            return values;
        };
    }

    /// <summary>The same for an optional key. Without it the array is empty, which the library takes for 0 in every state.</summary>
    public Func<Draws, int, double[]> ByStateOrEmpty(string key) => Section.Has(key) ? ByState(key) : (_, _) => [];

    private static Func<Draws, T> Constant<T>(T value) => _ => value;

    private static bool IsName(string text) =>
        text is not ("" or "x") && !char.IsDigit(text[0]) && text.All(letter => char.IsLetterOrDigit(letter) || letter == '_');

    /// <summary>Each may use the names before it.</summary>
    private void ReadLets(Section let)
    {
        foreach (string name in let.Keys)
        {
            if (!IsName(name))
                throw let.At(name).Refuse("a name under let is a word of letters, digits and underscores other than x, which is the state");
            lets.Add(Number(name, let[name]!));
            names.Add(name);
        }
    }

    /// <summary>A whole number or a draw. It cannot be a formula, since the names that one could use are drawn after it.</summary>
    private Func<Draws, int>? ReadTop() => Section["top"] switch
    {
        null => null,
        TableNode => Whole("top", 0, Limits.States - 1),
        _ => Constant(Section.Count("top", 0, Limits.States - 1)!.Value),
    };

    private Func<Draws, double> ReadFormula(string text, Place place, bool mustBeFinite)
    {
        var formula = new Formula(text, [.. names], place);
        var compiled = formula.Compile();
        usedNames.UnionWith(formula.Used);
        return draws =>
        {
            double value = compiled(draws.Values);
            if (mustBeFinite && !double.IsFinite(value))
                throw place.Refuse($"the formula {Wording.Quote(text)} gives {value}; it must give a finite number");
            return value;
        };
    }

    private void WarnOfRescaling(ModelWarning warning)
    {
        var place = Section.At(new ModelException(warning.Place, warning.Message));
        Section.Study.Warn("rescaled", place.Describe(warning.Message));
    }
}
