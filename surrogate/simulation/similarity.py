"""The power of the size by which each entry of a deck grows, when a turbine is scaled.

Lengths grow with the size, and materials and speeds stay. So times grow as the size, forces as
its square, masses and moments as its cube, and inertias as its fifth power. The labels are those
of OpenFAST 3.5.5 to 5.0.0 and of ROSCO 2.7 to 2.10. Times at which things happen are not scaled.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Rules:
    """How to scale one kind of file. A label that the file lacks is passed over.

    Attributes
    ----------
    powers
        By label.
    steps
        Time steps, which must stay multiples of the main file's.
    switches
        The values that an entry may have. Others turn on a model that these rules do not cover.
    rows, columns
        The label that counts the rows of a table, and the powers of the table's columns.
    """

    powers: Mapping[str, int] = field(default_factory=dict)
    steps: tuple[str, ...] = ()
    switches: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    rows: str = ""
    columns: Mapping[str, int] = field(default_factory=dict)


def _powers(labels: Mapping[int, str]) -> dict[str, int]:
    """Return the power of each label. `Name(*)` stands for that entry of every blade."""
    return {
        label.replace("*", blade): power
        for power, text in labels.items()
        for label in text.split()
        for blade in "123"
    }


def _off(labels: str) -> dict[str, tuple[int, ...]]:
    return dict.fromkeys(labels.split(), (0,))


MAIN = Rules(
    steps=("DT", "DT_Out"),
    switches={"CompElast": (1,), "CompAero": (2,), "CompServo": (1,), "NRotors": (1,)}
    | _off("CompSeaSt CompHydro CompSub CompMooring CompIce CompSoil MHK"),
)
ELASTODYN = Rules(
    _powers(
        {
            -1: "RotSpeed",
            1: """OoPDefl IPDefl TTDspFA TTDspSS PtfmSurge PtfmSway PtfmHeave TipRad HubRad HubCM
                UndSling OverHang ShftGagL NacCMxn NacCMyn NacCMzn NcIMUxn NcIMUyn NcIMUzn Twr2Shft
                TowerHt TowerBsHt PtfmCMxt PtfmCMyt PtfmCMzt PtfmRefxt PtfmRefyt PtfmRefzt""",
            3: "TipMass(*) HubMass NacMass YawBrMass PtfmMass DTTorSpr TeetCDmp TeetSSSp TeetHSSp",
            4: "DTTorDmp TeetDmp",
            5: """HubIner HubIner_Teeter GenIner NacYIner PBrIner(*) BlPIner(*) PtfmRIner PtfmPIner
                PtfmYIner PtfmXYIner PtfmYZIner PtfmXZIner""",
        }
    ),
    steps=("DT",),
    switches={"TeetMod": (0, 1)} | _off("Furling YawFrctMod"),
)
BLADE = Rules(rows="NBlInpSt", columns=_powers({2: "BMassDen", 4: "FlpStff EdgStff"}))
TOWER = Rules(
    switches=_off("NTwCMass"),
    rows="NTwInpSt",
    columns=_powers({2: "TMassDen", 4: "TwFAStif TwSSStif"}),
)
AERODYN = Rules(
    _powers({1: "tau1_const HubCenBx NacCenB NacDragAC", 2: "NacArea", 3: "VolHub VolNac"}),
    steps=("DTAero",),
    switches={"WakeMod": (0, 1, 2), "Wake_Mod": (0, 1)} | _off("Buoyancy CompAA TFinAero"),
    rows="NumTwrNds",
    columns=_powers({1: "TwrElev TwrDiam"}),
)
AERODYN_BLADE = Rules(rows="NumBlNds", columns=_powers({1: "BlSpn BlCrvAC BlSwpAC BlChord"}))
SERVODYN = Rules(
    _powers(
        {
            -1: """PitManRat(*) YawManRat SpdGenOn VS_RtGnSp BPCutoff PtchRate_Min PtchRate_Max
                GenSpd_MinOM GenSpd_MaxOM GenSpd_Dem""",
            1: "HSSBrDT",
            2: "GenPwr_Dem",
            3: "VS_RtTq GenTrq_Dem HSSBrTqF YawSpr PitSpr(*)",
            4: "YawDamp PitDamp(*)",
            5: "VS_Rgn2K Gain_OM",
        }
    ),
    steps=("DT", "DLL_DT"),
    switches={"PCMode": (0, 5), "VSContrl": (1, 5), "YCMode": (0, 5), "HSSBrMode": (0, 1, 5)}
    | _off("AfCmode CCmode NumBStC NumNStC NumTStC NumSStC DLL_NumTrq"),
)
INFLOW = Rules(_powers({1: "WindVxiList WindVyiList WindVziList RefHt"}))
TURBSIM = Rules(_powers({1: "HubHt RefHt GridHeight GridWidth"}))
ROSCO = Rules(
    _powers(
        {
            -4: "IPC_KI",
            -3: "IPC_KP",
            -2: "TRA_RateLimit",
            -1: """F_LPFCornerFreq F_NotchCornerFreq F_NotchFreqs F_SSCornerFreq F_WECornerFreq
                F_YawErr F_VSRefSpdCornerFreq PC_MaxRat PC_MinRat PC_RefSpd IPC_CornerFreqAct
                VS_MinOMSpd VS_RefSpd VS_FBP_Omega PRC_LPF_Freq PRC_GenSpeeds WE_FOPoles Y_Rate
                Y_IPC_KI TRA_ExclSpeed TRA_ExclBand FA_HPFCornerFreq PA_CornerFreq""",
            1: "PC_GS_KP PC_GS_TF WE_BladeRadius WE_Gamma",
            2: "PC_GS_KD VS_MaxRat VS_RtPwr",
            3: "VS_ArSatTq VS_MaxTq VS_MinTq VS_RtTq VS_KI VS_FBP_Tau",
            4: "VS_KP",
            5: "VS_Rgn2K WE_Jtot",
        }
    ),
    steps=("DT_Out",),
)
#: ROSCO's parts that the rules cover. Every other mode must be off, also one of a later version.
ROSCO_MODES = frozenset(
    {f"{part}_ControlMode" for part in ("IPC", "VS", "PC", "Y")}
    | {f"{part}_Mode" for part in ("SS", "WE", "PS", "TD", "TRA", "PRC", "PA", "PF", "OL_BP")}
    | {"IPC_SatMode"}
)
