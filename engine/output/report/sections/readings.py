"""How the guideline is read where it leaves a choice, as the report says it. A source model may add its own."""

from leitgestand.core.numbers import number
from leitgestand.models.registry import models_of
from leitgestand.study.study import Study

from . import civil

_TRACED = (
    "Die x-Achse weist gegen die Schussrichtung; φ = 0 in Gl. 5 ist die Rohrachse, ohne andere Angabe −x. "
    "Richtungen zählen von Gitternord. "
    "Oktavpegel werden in Gl. 6 als negative Zahlen addiert, Gl. 7 summiert Energien.",
    "Die Streuungsersatzquelle erhält den Anteil D_scat der einfallenden Energie und liegt über der Mündung auf dem "
    "Schießstandkörper. Hinzugefügte Bauteile heben sie nicht an; der Boden, um den sie den Schießstandkörper "
    "erweitern, reflektiert nur Strahlen, die danach ein Bauteil treffen. Die Tabellen 5 bis 7 des Leitfadens gelten "
    "wie abgedruckt.",
    "Divergenz und Luftabsorption zählen je Meter nur einmal. Die Strahlen werden als Stichprobe verfolgt, bis eine"
    " Beugungsordnung weniger als ein Millionstel der Energie trägt, höchstens 8 s lang. Strahlenbündel der "
    "Spiegelquellen sind über {beam_blur}° in der Höhe und das Vierfache zur Seite gemittelt.",
    "Benachbarte Strahlenbündel gehen an ihren Grenzen linear ineinander über, statt dort zu springen.",
    "Schießstände in höchstens {neighbour_distance} m Abstand werden gemeinsam berechnet. Der Unwirksamkeitsabstand"
    " reicht bis zum Schießstandkörper; die Grenze von 30° in Gl. 22 entfällt.",
    "Die Auswahl nach 5.7.2 gilt für den Immissionsort und sein Spiegelbild; jeder Treffer zählt, die Bodendämpfung"
    " nach dem allgemeinen Verfahren der DIN ISO 9613-2 zusätzlich, mit |z_S| als Quellhöhe.",
    "Die Zeitklassen beginnen, sobald 0,1 % der Energie eingetroffen sind. In Gl. 41 gelten die 2,1 dB nur für den "
    "Übertrag; ein einzelner Impuls ergibt L_AE + 9 dB.",
)
_CYLINDERS = (
    "Der Lambdazylinder hat den Radius {cylinder_radius} λ. |Ψ| ist auf 1/(2πδ) mit δ = {cap_angle}° begrenzt, weil"
    " Gl. 18 sonst divergiert. Streifender Einfall auf eine Halbebene wird mit mindestens 3° gerechnet.",
    "Parallele Kanten eines Bauteils, deren Zylinder sich schneiden, wirken als ein Keil. Konkave, verdeckte und "
    "bündige Kanten sowie Kanten des Bodens beugen nicht. Eine Kante fängt nur Strahlen, von denen aus sie sichtbar"
    " ist; ein gebeugter Strahl übergeht die Zylinder, in denen er beginnt. Die Zylinder ersetzen die "
    "Größenbedingung für Reflexionen.",
)
_WAVE = (
    "Das Wellenmodell ersetzt die Lambdazylinder und Gl. 17 bis 20: Eine Kante schwächt die Strahlen in ihrer ersten "
    "Fresnelzone und strahlt das Entnommene nach der einheitlichen Beugungstheorie (UTD) auf dem Kellerkegel ab. "
    "Mündung und Bodenspiegelbild wirken kohärent, soweit der Boden schallhart ist. Parallele Kanten eines Bauteils "
    "mit weniger als einer Wellenlänge Abstand wirken als ein Keil.",
)
_ANNEX_A = (
    "Jeder Schuss zählt mit dem Beurteilungspegel des Einzelschusses; die Feuerart wirkt nur auf den Maximalpegel. "
    "Gl. A-5 und A-6 vergleichen L_AFmax. Betriebszahlen sind abgerundet und 0, wenn schon ein Durchgang einen "
    "Konflikt ergibt.",
)
_TERRAIN = (
    "Immissionsorte stehen wie in Tabelle 13 des Leitfadens auf z_eff über ebenem Boden. Liegt das Gelände tiefer als "
    "der Schießstand, zählt nur die Höhe über Grund.",
)
_SCREENING = (
    "Die Abschirmung außerhalb des Schießstands wird mit wahren Höhen für einen Schallweg ab der "
    "Streuungsersatzquelle bestimmt und gilt für alle Teilersatzquellen. Abschirmung durch Gelände setzt über die "
    "ersten 2 m gleitend ein; das Geländemodell im Schießstandkörper bleibt unberücksichtigt.",
)
_OBSTACLES = (
    "Wände und Gebäude werden nach ISO/TR 17534-3 über die Oberkante und seitlich umlaufen.",
    "Wände und Wälle, die einem Schießstand auf {neighbour_distance} m nahe kommen, werden mit ihm strahlverfolgt "
    "und schirmen außerhalb kein zweites Mal ab.",
)
_REFLECTION = ("Fassaden reflektieren einmal mit 1 dB Verlust, nicht jedoch die Fassade des Immissionsorts.",)
_CMET = (
    "In Gl. 32 sind die Glieder vertauscht; C′met = L_ref(MS) − L_ref(LT) mindert nur Beurteilungspegel, nie den "
    "Maximalpegel.",
)
_ABSORBER = ("Was ein durchlässiger Absorber nicht reflektiert, tritt ein und wird nach Gl. 12 gedämpft.",)
_MEASURED = (
    "Der obere Vertrauensbereich (90 %, einseitig) des energetischen Mittels setzt normalverteilte Pegel voraus und"
    " folgt der Näherung von Cox mit dem Student-Faktor.",
)


def readings_of(study: Study) -> list[str]:
    """Gives the readings that bear on a study. A field in braces is a key of its [method]."""
    outside = study.spec.surroundings
    method, is_traced = study.spec.method, any(own.type.is_traced for own in study.ranges_in_use)
    has_obstacles = bool(outside.walls or study.spec.structures or outside.building_screening)
    groups: list[tuple[tuple[str, ...], object]] = [
        (_TRACED, is_traced),
        (_CYLINDERS, is_traced and (method.diffraction == "guideline" or method.both_models)),
        (_WAVE, is_traced and (method.diffraction == "wave" or method.both_models)),
        (civil.READINGS if study.rules.is_civil else _ANNEX_A, True),
        *((model.readings, True) for model in models_of(*study.situations)),
        (_TERRAIN, outside.terrain),
        (_SCREENING, has_obstacles or (outside.terrain and outside.terrain_screening)),
        (_OBSTACLES, has_obstacles),
        (_REFLECTION, outside.building_reflection),
        (_CMET, study.corrections),
        (_ABSORBER, any(body.volume_loss is not None for each in study.situations for body in each.scene.bodies)),
        (_MEASURED, study.measurements),
    ]
    values = {name: number(value, None) for name, value in method.model_dump().items() if isinstance(value, float)}
    return [text.format(**values) for texts, applies in groups if applies for text in texts]
